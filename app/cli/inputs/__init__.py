"""Commands that make, check and keep studies."""
