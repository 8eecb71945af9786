"""The rules for many variables, whose points are far too many to visit."""
