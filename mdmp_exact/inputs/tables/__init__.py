"""Users' data: from a file, a workbook, an array or a data frame to a labelled table, and from that to facts.

`opening` gives the cells of any source, `layout` finds the header and the rows of data, and `roles` says what each
column holds. What has one sensible meaning is read. What has two is refused, or read with a note.
"""
