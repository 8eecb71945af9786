"""What users hand in and take away: problem files, data tables, Python values, LP and VIPR files."""
