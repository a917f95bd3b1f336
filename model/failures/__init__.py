"""Failure and loss statistics fitted to records."""
