"""From a solved problem to a plan: its tables, shadow prices and warnings."""
