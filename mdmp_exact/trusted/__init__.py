"""All that a proof rests on, and nothing else. It imports flint, NumPy and the errors alone."""
