"""The command line. It parses, calls a use case and prints; it computes nothing."""
