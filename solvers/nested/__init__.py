"""Nested branch and price: whole machines, node by node down the tree."""
