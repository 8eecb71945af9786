"""What goes out to other programs: certificates, LP and VIPR files, and SymPy expressions."""
