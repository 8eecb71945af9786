"""The search on a finite support: column generation, with a column for each numbered point."""
