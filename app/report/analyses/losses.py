"""The page of a portfolio's losses from risk events."""

from typing import TYPE_CHECKING

from ..bars import bar_table
from ..blocks import Block, Row, Section, Table, Text, Tile, Tiles
from ..distributions import loss_chart
from ..page import Page
from ..plans.basis import assumed_table
from ..plans.words import assumed_warning
from ..units import Scale, counted, in_full, level, money

if TYPE_CHECKING:
    from ....model.study import Study
    from ...losses.results import LossReport

_MOST_BARS = 15
_MOST_ROWS = 200


def loss_page(report: "LossReport", study: "Study | None" = None) -> Page:
    """With the `study`, its assumed values are listed too."""
    whole, currency = report.portfolio, report.currency
    span = f"over at most {whole.years:g} years" if whole.years else "with no end"
    lead = (
        f"Expect to lose {money(whole.mean, currency)} in present value. "
        f"The chance of losing more than {money(whole.var, currency)} is at most {level(1 - report.level)}."
    )
    opening: list[Block] = [Text(lead, "lead"), _tiles(report), *(Text(text, "warning") for text in report.warnings)]
    sections = [
        Section("How large losses can be", [loss_chart(report.quantiles, currency, report.level)]),
        Section("Where the risk comes from", _contributions(report)),
        Section("Each plant alone", [_plants(report)]),
        Section("Insurance", [_insurance(report)] if report.insurance else []),
        Section("Assumptions", assumed_table(study) if study else []),
    ]
    about = f"{counted(len(report.held), 'plant')}, {span} · Present values in {currency}"
    return Page(f"Losses in {report.study}", about, [*opening, *(assumed_warning(study) if study else [])], sections)


def _tiles(report: "LossReport") -> Tiles:
    whole, tail = report.portfolio, level(1 - report.level)
    figures = {
        "Expected loss": whole.mean,
        f"Value at risk (VaR) at {level(report.level)}": whole.var,
        f"Mean of the worst {tail} (CVaR)": whole.cvar,
    }
    tiles = [Tile(name, money(sum_, report.currency), in_full(sum_, report.currency)) for name, sum_ in figures.items()]
    if whole.var_ratio is not None:
        tiles.append(
            Tile("VaR over asset value", f"{whole.var_ratio:.1%}", f"Of {money(whole.asset_value, report.currency)}")
        )
    return Tiles(tiles)


def _contributions(report: "LossReport") -> list[Block]:
    by_name = {
        "Plant": [(part.plant, part.cvar) for part in report.plant_contributions],
        "Event": [(f"{part.plant}: {part.event}", part.cvar) for part in report.event_contributions],
    }
    tables = []
    for subject, parts in by_name.items():
        rest = parts[_MOST_BARS:]
        shown = parts[:_MOST_BARS] + [(f"{len(rest):,} more", sum(cvar for _, cvar in rest))] * bool(rest)
        total = ("Portfolio", report.portfolio.cvar)
        tables += [bar_table(f"CVaR by {subject.lower()}", subject, shown, report.currency, total=total)] * bool(parts)
    saved = money(report.diversification.cvar_saved, report.currency)
    together = [Text(f"Held together, the plants have a CVaR {saved} lower than the sum of their own.")]
    return [Row(tables), *(together if len(report.held) > 1 else [])]


def _plants(report: "LossReport") -> Table:
    ranked = sorted(report.plants.items(), key=lambda item: -item[1].cvar)[:_MOST_ROWS]
    sums = {
        name if name in report.held else f"{name} (not held)": (own.mean, own.var, own.var_gamma, own.cvar)
        for name, own in ranked
    }
    scale = Scale.of([sum_ for row in sums.values() for sum_ in row], report.currency)
    rows = [(name, *map(scale.text, row)) for name, row in sums.items()]
    note = f"The largest {_MOST_ROWS} of {len(report.plants):,}." if len(ranked) < len(report.plants) else ""
    header = ("Plant", "Mean", "VaR", "Gamma VaR", "CVaR")
    return Table(f"At {level(report.level)} ({scale.unit})", header, rows, note=note)


def _insurance(report: "LossReport") -> Table:
    sums = {row.plant: (row.premiums, row.expected_payments, row.cvar_uninsured) for row in report.insurance}
    scale = Scale.of([sum_ for row in sums.values() for sum_ in row], report.currency)
    rows = [(plant, *map(scale.text, row)) for plant, row in sums.items()]
    header = ("Plant", "Premiums", "Expected payments", "CVaR if uninsured")
    note = "All other losses on this page are after these payments, and leave the premiums out."
    return Table(f"Present values ({scale.unit})", header, rows, note=note)
