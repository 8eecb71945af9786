"""A bound as a theorem that Coq checks. The lemmas are in ``library``; these modules write the statement and the data."""
