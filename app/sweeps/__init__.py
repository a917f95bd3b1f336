"""Many plans at once: sweeps, and the processes that solve them."""
