"""Real options on binomial lattices."""
