"""The search in many variables: a flow through the states of a sweep, or columns that a sweep or a search prices."""
