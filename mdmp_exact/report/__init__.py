"""Results for people: tables, statements of proofs, and plots. Every printed bound is rounded outward."""
