"""Commands that plan studies and question the plans."""
