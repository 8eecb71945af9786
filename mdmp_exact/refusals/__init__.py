"""Refusals of bad input. They change no value: if one failed, the statement would show how the input was read."""
