"""A study as arrays: life-cycle graphs laid over the tree, with the rows that couple them."""

from .arrays import Layer, Policy, Problem
from .assemble import assemble

__all__ = ["Layer", "Policy", "Problem", "assemble"]
