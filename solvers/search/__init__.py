"""Chooses and combines the methods until the gap is closed or the time is up."""
