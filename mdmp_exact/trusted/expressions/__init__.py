"""Expressions: their text, their exact values or balls, and the functions that they define."""
