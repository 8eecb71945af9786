"""The searches for quantities. Each asks for ordinary bounds, and finds the numbers that its reduction needs."""
