"""Help with facts that no distribution fits."""
