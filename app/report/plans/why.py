"""The document of the reasons for a plan."""

from ....model.formats import amount
from ...planning.words import status_text
from ...questions.horizon import LongerHorizon
from ...questions.information import Information
from ...questions.why import Why
from ..assumed import assumed_warning
from ..blocks import Block, Noted, Rows, Section, Table, Text
from ..cells import cash, proven
from ..page import Page
from ..units import listed
from .changes import worst_shortfalls
from .doubts import doubts
from .words import horizon, measure_name, subtitle

_MOST_KNOCK_ON = 4


def why_page(result: Why) -> Page:
    """Today's decisions, the closest call first, and the worth of information."""
    study = result.base.study
    opening = [
        Text(f"{status_text(result.base)} All figures are of the {measure_name(study)}."),
        *doubts(result.warnings, study.currency),
        *assumed_warning(study),
    ]
    opening += [Text("Interrupted before all was solved.", "warning")] if result.interrupted else []
    sections = [
        worst_shortfalls("The study", result.base),
        Section("Today's decisions, the closest call first", _alternatives(result)),
        Section("Over a longer horizon", [_longer(result.longer_horizon)] if result.longer_horizon else []),
        Section(
            "What uncertainty is worth", [_worths(result.information, study.currency)] if result.information else []
        ),
    ]
    return Page(f"Why this plan for {study.name}", subtitle(study, horizon(study)), opening, sections)


def _alternatives(result: Why) -> list[Block]:
    others, currency = result.alternatives, result.base.study.currency
    if not others and result.base.found and not result.interrupted:
        return [Text("None of today's decisions could go another way.")]
    rows: Rows = [
        (
            *(row.subject, row.chosen, row.next_best or "none found" * (row.status != "pending")),
            row.message or listed(row.knock_on, _MOST_KNOCK_ON),
            Noted(cash(row.cost, currency), "unsure" * (row.verdict == "unsure")),
            "" if row.cost is None else proven(row.cost_low, row.cost_high, currency),
        )
        for row in others
    ]
    blocks: list[Block] = [
        Table("", ("What", "Chosen", "Next best", "With it", "Would cost", "Proven"), rows, 4, "cards")
    ]
    if any(row.verdict == "unsure" for row in others):
        blocks.append(
            Text("Unsure: the gaps are wider than the difference. More time or a smaller --gap may settle it.")
        )
    return blocks


def _longer(found: LongerHorizon) -> Text:
    if found.flips:
        return Text(f"Over {found.years} years: {listed([change.label for change in found.flips], len(found.flips))}.")
    return Text(found.message or f"Today's decisions stand if the horizon is lengthened to {found.years} years.")


def _worths(found: Information, currency: str) -> Table:
    worths = {
        "Perfect information: knowing the whole path today": found.perfect_information,
        "Stochastic solution: today's decisions from the tree, not the mean forecast": found.stochastic_solution,
        "Adapting: this plan, not the mean forecast's whole schedule": found.adapting,
    }
    rows: Rows = [
        (name, cash(worth.value, currency), worth.message or proven(worth.low, worth.high, currency))
        for name, worth in worths.items()
    ]
    error = found.perfect_information.standard_error
    note = (
        f"Perfect information is estimated from {found.paths_solved:,} of {found.paths:,} paths, with a standard "
        f"error of {amount(error)} beyond that range. --paths {found.paths} solves them all."
    )
    return Table("", ("Value of", "Gain", "Proven"), rows, layout="cards", note="" if error is None else note)
