"""The searches beside a symmetry, and beside a shape on one of several variables."""
