"""Appraisal cases and option projects, in files and in the store."""
