"""The search among the couplings of named marginals."""
