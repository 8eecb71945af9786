"""Rigorous enclosures in doubles: a speed-up that the checker can do without. `fast_pass` is the only way in."""
