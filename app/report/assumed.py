"""What a study assumes, to stand beside every result that rests on it."""

from collections.abc import Sequence

from ...model.study import Study
from ..assumptions import AssumedColumn, assumed_columns, assumption_summary
from .blocks import Assumed, Block, Table, Text
from .cells import number

SOURCES_HINT = Text("`gridfolio sources` lists them.", "hint")


def assumed_warning(study: Study) -> list[Block]:
    """How many values are assumed, if any are."""
    summary = assumption_summary(study)
    return [Text(summary, "warning"), SOURCES_HINT] if summary else []


def assumed_table(source: Study | Sequence[AssumedColumn]) -> Table:
    """The assumed values by column and reason."""
    rows = [
        (f"{each.table}: {each.column}", each.why, Assumed(each.values, each.why), number(each.rows, ","))
        for each in (assumed_columns(source) if isinstance(source, Study) else source)
    ]
    return Table("Assumed, not known", ("Input", "Why", "Value", "Rows"), rows, 2, "cards")
