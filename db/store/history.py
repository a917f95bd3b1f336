"""The revisions of a study, and what rests on each."""

import datetime
from collections import defaultdict
from dataclasses import dataclass

from sqlalchemy import select

from ...model.errors import Fault
from ...model.names import quoted, suggest
from ..connectors.tables import SyncRow
from .errors import NotStoredError
from .store import Store
from .study_tables import RevisionRow


@dataclass(frozen=True)
class Revision:
    """One stored state of a study. A run of a folder or of a what-if has its inputs kept as one too."""

    revision: int
    created_at: datetime.datetime
    current: bool
    """Whether the study's name stands for it."""
    runs: tuple[int, ...]
    """Those that solved it."""
    origin: str
    """The sync or the what-if that made it, if one did."""


def revisions_of(store: Store, name: str) -> list[Revision]:
    """Newest first. A name that has none is an error."""
    own = select(RevisionRow.id).where(RevisionRow.study_name == name)
    with store.reading() as connection:
        if name not in (names := connection.scalars(select(RevisionRow.study_name).distinct()).all()):
            remedy = suggest(name, names, "`gridfolio studies` and `gridfolio runs` list the names.")
            raise NotStoredError(Fault(f"The store has no study {quoted(name)}", remedy, store.address))
        rows = connection.execute(own.add_columns(RevisionRow.created_at).order_by(RevisionRow.id.desc())).all()
        runs, labels = defaultdict(list), dict[int, str]()
        for run in reversed(store.runs(name)):
            runs[run.revision_id].append(run.id)
            labels.setdefault(run.revision_id, "" if run.kind == "plan" else run.label)
        syncs = connection.execute(select(SyncRow.revision_id, SyncRow.source).where(SyncRow.revision_id.in_(own)))
        origins = labels | {revision: f"sync from {source}" for revision, source in syncs}
        current = stored.revision if (stored := store.find_study(name)) else None
    return [Revision(each, at, each == current, tuple(runs[each]), origins.get(each, "")) for each, at in rows]
