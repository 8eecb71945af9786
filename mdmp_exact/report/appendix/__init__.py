"""A result as a proposition and its proof. It restates a certificate that the checker has accepted."""
