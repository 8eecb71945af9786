"""The search in one variable that cannot be listed: an exchange method on polynomial curves, finished by Newton."""
