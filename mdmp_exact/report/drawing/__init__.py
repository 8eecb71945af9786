"""Figures for a journal's column. Nothing that is drawn is part of a proof."""
