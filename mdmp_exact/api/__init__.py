"""The public functions and their results: problem, proposal, certificate, checked result."""
