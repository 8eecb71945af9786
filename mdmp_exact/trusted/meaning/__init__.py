"""The meaning of a problem: its keys, its notation, and its statement in words."""
