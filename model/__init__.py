"""The domain and its pure mathematics."""
