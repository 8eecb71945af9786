"""The search with any formulas, in any variables: an exchange on true points, proved slice by slice."""
