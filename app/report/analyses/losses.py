"""The page of a portfolio's losses from risk events."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..assumed import assumed_table, assumed_warning
from ..bars import range_bars
from ..blocks import Block, Cell, InDepth, Section, Table, Text, Tile, Tiles
from ..cells import cash_tile, mainly, number, scaled, share
from ..distributions import loss_chart
from ..page import Page
from ..units import counted, in_full, level, money

if TYPE_CHECKING:
    from ....model.losses.results import Contribution, LossReport
    from ....model.study import Study

_MOST_ROWS = 20


def loss_page(report: "LossReport", study: "Study | None" = None) -> Page:
    """With the `study`, its assumed values are listed too."""
    whole, currency = report.portfolio, report.currency
    span = f"over at most {whole.years:g} years" if whole.years else "with no end"
    lead = (
        f"Expect to lose {money(whole.mean, currency)} in present value. "
        f"The chance of losing more than {money(whole.var, currency)} is at most {level(1 - report.level)}."
    )
    opening: list[Block] = [
        Text(lead, "lead"),
        _tiles(report),
        InDepth.of(*(Text(text, "warning") for text in report.warnings)),
    ]
    sections = [
        Section("How large losses can be", [loss_chart(report.quantiles, currency, report.level)]),
        Section("Where the risk comes from", _contributions(report)),
        Section("The portfolio, and each plant alone", [_plants(report)]),
        Section("Insurance", [_insurance(report)]),
        Section("Assumptions", [InDepth.of(assumed_table(study))] if study else []),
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
    tiles = [cash_tile(name, sum_, report.currency) for name, sum_ in figures.items()]
    if whole.var_ratio is not None:
        tiles.append(
            Tile("VaR over asset value", share(whole.var_ratio), f"Of {money(whole.asset_value, report.currency)}")
        )
    return Tiles(tiles)


def _contributions(report: "LossReport") -> list[Block]:
    events = _shares("Event", report.event_contributions, report)
    if len(report.held) == 1:
        return [events]
    saved = report.diversification
    direction = "lower" if saved.var_saved >= 0 else "higher, since together they are hit more often"
    together = (
        f"Against the sum of the held plants' own figures, CVaR is {in_full(saved.cvar_saved, report.currency)} lower. "
        f"VaR is {in_full(abs(saved.var_saved), report.currency)} {direction}."
    )
    return [_shares("Plant", report.plant_contributions, report), events, Text(together)]


def _shares(subject: str, parts: Sequence["Contribution"], report: "LossReport") -> Table:
    whole, bars = report.portfolio.cvar or 1.0, range_bars([(part.cvar, part.cvar) for part in parts])
    sums: list[Sequence[Cell | float]] = [
        (
            f"{part.plant}: {part.event}" if part.event else part.plant,
            *(bar, part.cvar, share(part.cvar / whole), part.mean, share(part.variance_share)),
        )
        for part, bar in zip(parts, bars, strict=True)
    ]
    scale, rows = scaled(sums, report.currency)
    header = (subject, "", "CVaR", "Of CVaR", "Mean", "Of variance")
    return Table(scale.label(f"By {subject.lower()}"), header, mainly(rows, _MOST_ROWS), 2, "bars")


def _plants(report: "LossReport") -> Table:
    ranked = sorted(report.plants.items(), key=lambda item: -item[1].cvar)
    named = [(name if name in report.held else f"{name} (not held)", own) for name, own in ranked]
    sums: list[Sequence[Cell | float]] = [
        (
            *(name, number(own.years) if own.years else "no end"),
            *(own.mean, own.sd, own.var, own.var_gamma, own.cvar, share(own.var_ratio)),
        )
        for name, own in [("Portfolio", report.portfolio), *named]
    ]
    scale, rows = scaled(sums, report.currency)
    header = ("Plant", "Years", "Mean", "Sd", "VaR", "Gamma VaR", "CVaR", "VaR / value")
    return Table(scale.label(f"At {level(report.level)}"), header, mainly(rows, 1 + _MOST_ROWS), layout="wide")


def _insurance(report: "LossReport") -> Table:
    policies = sorted(report.insurance, key=lambda row: -row.premiums)
    sums = [(row.plant, row.premiums, row.expected_payments, row.var_uninsured, row.cvar_uninsured) for row in policies]
    scale, rows = scaled(sums, report.currency)
    header = ("Plant", "Premiums", "Expected payments", "VaR uninsured", "CVaR uninsured")
    note = "All other losses here are after these payments, and leave the premiums out."
    return Table(scale.label("Present values"), header, mainly(rows, _MOST_ROWS), note=note)
