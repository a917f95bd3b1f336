"""What follows from a plan's tables: its paths, its means, and when it takes each action."""
