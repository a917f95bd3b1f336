"""Use cases for losses from risk events, and for fits to records of failures and losses."""
