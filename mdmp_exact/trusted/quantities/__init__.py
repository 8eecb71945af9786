"""Each quantity is one reduction: it lists ordinary bounds on expectations that imply a bound on it."""
