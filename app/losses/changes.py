"""What writing a fit changed in a study."""

from dataclasses import dataclass

from ...model.study import TABLES, Study

_FITTED_TABLES = ("equipment", "designs", "risk_events")


@dataclass(frozen=True)
class Change:
    """One cell. `before` is None in a new row."""

    table: str
    row: str
    column: str
    before: float | str | None
    after: float | str | None


def changed_cells(before: Study, after: Study) -> list[Change]:
    """The cells of equipment, designs and risk events that differ."""
    changes = []
    for spec in (spec for spec in TABLES if spec.name in _FITTED_TABLES):
        old, new = (
            {tuple(getattr(row, column) for column in spec.key): row for row in getattr(study, spec.name)}
            for study in (before, after)
        )
        for key, row in new.items():
            cells = vars(row) if key in old else row.model_dump(exclude_defaults=True, exclude=set(spec.key))
            changes += [
                Change(spec.name, ": ".join(key), column, was, value)
                for column, value in cells.items()
                if (was := getattr(old.get(key), column, None)) != value
            ]
    return changes
