"""Where all is piecewise linear: a small LP on the corners."""
