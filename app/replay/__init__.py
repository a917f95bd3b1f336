"""Replaying plans through simulated futures."""
