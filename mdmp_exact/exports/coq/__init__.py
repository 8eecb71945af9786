"""A bound as a theorem that Coq checks. The lemmas are in ``library``. These modules write the rest of a file."""
