"""Gridfolio: planning for people who own power plants."""
