"""A study as arrays: life-cycle graphs laid over the tree, with the rows that couple them."""

from .arrays import Policy, Problem, Stage
from .assemble import assemble

__all__ = ["Policy", "Problem", "Stage", "assemble"]
