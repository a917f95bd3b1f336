"""Sections and pages about plans, and about questions asked of them."""
