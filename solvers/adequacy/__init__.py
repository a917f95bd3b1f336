"""Resource adequacy: how often, and by how much, a fleet falls short of its load."""
