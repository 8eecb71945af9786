"""The language of expressions: its parser and its printer."""
