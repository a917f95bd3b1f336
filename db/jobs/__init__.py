"""The stored queue of solves."""
