"""What users hand in: problem files, tables, workbooks, and Python and SymPy values."""
