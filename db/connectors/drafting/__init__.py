"""Drafting a mapping from what a source looks like."""
