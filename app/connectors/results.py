"""What a source holds, and what a sync did or would do."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal

from ...db.connectors.feeds import LeftOut
from ...db.connectors.merge import RowRef, ValueChange
from ...db.connectors.offer import Offer
from ...db.connectors.units import rounded
from ...model.results import Result
from ...model.study import Study


@dataclass(frozen=True)
class KindTotal:
    """The machines of one kind of plant."""

    kind: str
    machines: int
    capacity_mw: float


@dataclass(frozen=True)
class SourceSummary:
    """Totals to check against the source's own."""

    machines: int
    capacity_mw: float
    kinds: tuple[KindTotal, ...]
    left_out: tuple[LeftOut, ...]


@dataclass(frozen=True, kw_only=True)
class SyncResult(Result):
    """How a study differed from its source, and whether it has been brought in step."""

    name: str
    """Of the study."""
    source: str
    outcome: Literal["created", "updated", "unchanged"]
    """What the sync did or, in a preview, would do."""
    written: tuple[str, ...]
    """The store or the files. Empty in a preview, and if nothing changes."""
    revision: int | None
    summary: SourceSummary
    added: tuple[RowRef, ...]
    changed: tuple[ValueChange, ...]
    gone: tuple[RowRef, ...]
    """No longer in the source, and still in the study."""
    deleted: tuple[RowRef, ...]
    conflicts: tuple[ValueChange, ...]
    """The source has a new value where the planner has one too. The planner's is kept."""
    kept_edits: tuple[ValueChange, ...]
    kept_out: tuple[RowRef, ...]
    """In the source, but deleted from the study by the planner."""
    notes: tuple[str, ...]
    assumptions: str | None
    study: Study = field(repr=False)
    """The study after the sync."""


def summarize_source(offer: Offer) -> SourceSummary:
    """Count the machines that are taken."""
    sizes, plants = defaultdict(list), offer.tables["plants"]
    for row in offer.tables["equipment"].values():
        sizes[plants[row.given["plant"]].given["kind"]].append(row.given["capacity_mw"])
    kinds = tuple(KindTotal(kind, len(each), rounded(math.fsum(each))) for kind, each in sorted(sizes.items()))
    total_mw = rounded(math.fsum(each.capacity_mw for each in kinds))
    return SourceSummary(sum(each.machines for each in kinds), total_mw, kinds, offer.left_out)
