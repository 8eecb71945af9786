"""The search for optimal vertices. It proposes proofs, and is never trusted: the checker decides."""
