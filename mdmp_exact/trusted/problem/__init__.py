"""Facts, and the problem as a frozen, typed value."""
