"""Certified sharp bounds for the multivariate discrete moment problem."""
