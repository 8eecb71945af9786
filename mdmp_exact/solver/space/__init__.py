"""The search in several variables that are real, endless, or too many to visit."""
