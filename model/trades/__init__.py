"""Trades made today: the studies that a what-if compares, and how their prices count."""
