"""The store, file readers and writers, and asset database connectors."""
