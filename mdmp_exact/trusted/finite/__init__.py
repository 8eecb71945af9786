"""Supports whose points are numbered: lists of points, tables of values, and exact shortcuts for large grids."""
