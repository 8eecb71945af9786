"""Tables of counts as they are published: with labels, classes, totals and hidden cells. Each becomes plain facts.

`columns` says what the key of a cell means, `layouts` and `inline` list the cells of a source, `table` checks them
against their totals, and `facts` states them. `independence` uses the laws that the tables give.
"""
