"""Help with the expression language: hints for text that does not parse, and doubts about text that does."""
