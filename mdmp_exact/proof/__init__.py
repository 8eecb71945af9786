"""Certificates and their checker: the trusted part. It imports the model, and never the solver."""
