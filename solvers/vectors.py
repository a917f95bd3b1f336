"""The innermost loops of the kernels. They have no branch, so they are vectorised."""

from ..scenarios.tree import Floats
from .compiled import subroutine


@subroutine
def fill(vector: Floats, value: float) -> None:
    for i in range(len(vector)):
        vector[i] = value


@subroutine
def add(total: Floats, part: Floats, factor: float) -> None:
    """total += factor × part, as far as `total` goes."""
    for i in range(len(total)):
        total[i] += factor * part[i]
