"""A study as arrays: life-cycle graphs laid over the tree, with the rows that couple them."""

from .arrays import Policy, Problem, Stage
from .assemble import Assembly

__all__ = ["Assembly", "Policy", "Problem", "Stage"]
