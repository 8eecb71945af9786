"""The search for problems whose rows are mostly sparse: given marginals, and shapes."""
