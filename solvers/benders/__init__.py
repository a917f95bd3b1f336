"""Benders decomposition: choices in a master program, which knows the dispatch through cuts from its prices."""
