"""The search for the decision with the best guarantee, and for the laws that show no other to have a better one."""
