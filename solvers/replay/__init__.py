"""Follows a plan's decisions through simulated futures.

It reads a study's inputs and a plan's decisions, and works out their money and dispatch afresh. An import rule keeps
it from the optimiser's code, so that each is a check on the other.
"""
