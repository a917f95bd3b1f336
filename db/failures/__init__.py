"""Reading records of failures and losses."""
