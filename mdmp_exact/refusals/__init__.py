"""Refusals of bad input. They change no value, so no proof rests on them, and they stand outside `trusted`."""
