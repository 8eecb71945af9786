"""Finds proof trees, and translates old certificates into them. It needs flint alone, and is never trusted."""
