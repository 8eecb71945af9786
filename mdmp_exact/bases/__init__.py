"""Polynomial bases: built in SymPy, evaluated with flint, and their exact transforms and condition numbers."""
