"""Commands that analyse one risk or project."""
