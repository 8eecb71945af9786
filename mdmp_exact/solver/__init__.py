"""The search for proofs. It only proposes, and is never trusted. Each way to search has a folder of its own."""
