"""Documents about a study's inputs: its tree, its history and its sources."""
