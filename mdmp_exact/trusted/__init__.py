"""All that a proof rests on. Beside flint and NumPy, it imports only errors and limits, which can only refuse."""
