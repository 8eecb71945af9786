"""Marginals that are named laws, continuous or endless."""
