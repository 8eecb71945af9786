"""All that a proof with rational data needs, once its problem is parsed. docs/proofs.md gives the order to read."""
