"""Connecting a source, keeping a study in step with it, and publishing a plan."""
