"""All that a proof rests on. Beside flint and NumPy, it imports only code that counts work or refuses input."""
