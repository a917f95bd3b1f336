"""What the kernel of the nested search works on.

A **tier** is a run of periods in which the tree does not branch, and a **segment** is one of its nodes with those that
follow it in the tier. Only the first of each class of twins is there. Arcs, states and choice rows are numbered through
the tier, whose last states are its exits. Money is at weight 1, in units that make the study's about 10,000.
"""

from typing import NamedTuple

from ...scenarios.tree import Floats, Ints
from ..decomposition.layout import Terms
from ..tableau import Tableau

NO_CUT = -1e300


class TierArrays(NamedTuple):
    """The graphs of a tier, and the counts that can be branched on."""

    first_arc: Ints
    first_row: Ints
    """Both [periods + 1]."""
    source: Ints
    target: Ints
    place: Ints
    """Where a cut has each arc's slope: its generator, and its exit: [2, E]."""
    scale: Floats
    """On that slope, in each span and then 1: [S + 1, E]."""
    rows: Terms
    """Each arc's in the choice rows, which are all upper limits of size 1."""
    counts: Ints
    """Those that each arc adds to: [E, kinds]."""
    count_period: Ints
    count_most: Floats
    count_mw: Floats
    """Of the largest machine in each."""
    pseudocost: Floats
    """How much the bound tends to rise for each unit that a count is pushed down, and up: [counts, 2]."""


class Pool(NamedTuple):
    """Cuts on some costs, up to P on each: cost ≥ constant + Σ slope × what is there."""

    slopes: Floats
    """[costs × places, P]."""
    constant: Floats
    last_used: Floats
    """Both [costs, P]."""
    filled: Ints


class SegmentArrays(NamedTuple):
    """Its cost is that of its arcs, plus parts that are known through cuts: dispatch, then each sub-tree below it."""

    cost: Floats
    cap: Floats
    dispatch: Pool
    onward: Pool
    dispatch_parts: int
    part_period: Ints
    first_term: Ints
    """Each part is a weighted sum of costs in its pool."""
    term_cost: Ints
    term_span: Ints
    term_weight: Floats


class Question(NamedTuple):
    """What to solve. The twins of a group start from any of a run of states, at the `entry` price of each."""

    size: Floats
    first_state: Ints
    stop_state: Ints
    entry: Floats
    limited: Ints
    limit: Floats
    """Σ count ≤ limit for an even number `limited`, which is 2 × the count's; and -Σ count ≤ limit for the next."""
    least_mw: float
    """Counts of smaller machines may stay fractions."""
    tolerance: float
    cutoff: float
    clock: float
    """Rises with each question."""


class Workspace(NamedTuple):
    """The linear program over the paths and rows that have been needed, which lasts from one question to the next.

    Its variables are the paths, the first of them one for each group; the rows' slacks; the parts; and one by which
    limits are missed.
    """

    lp: Tableau
    idle: Ints
    """Questions since each variable last mattered."""
    path: Ints
    """[paths, periods]."""
    path_group: Ints
    row_slopes: Floats
    """Over the arcs of its period: [rows, most arcs]."""
    row_period: Ints
    row_part: Ints
    """The part that a row is a cut on, or else `CHOICE` or `BRANCH`."""
    row_item: Ints
    dual: Floats
    priced: Floats
    """Each arc's cost at those duals."""
    onward: Floats
    best_arc: Ints
    """From each state, the least priced cost and its arc."""
    used: Ints
    """How many paths the last solution takes, and which."""
    used_path: Ints
    used_flow: Floats
    part_value: Floats
    usage: Floats
    total: Floats
    """Of each choice row, and of each count."""
    sums: Floats
    best_cut: Ints
    """Room for a figure for each cut of a pool, group or part; and for a choice for each term."""
    answer: Floats


CHOICE, BRANCH = -1, -2
