"""Irrational numbers and smooth functions: their balls, their exact ties, and the rule Enclose."""
