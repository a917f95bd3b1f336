"""What the fields of an option project require of each other. A fault's column is its dotted key."""

import math
from collections.abc import Iterator

from ..errors import Fault, InputError
from .project import OptionProject, RealOption

_CASH_FLOW_KEYS = ("running_cost_per_year", "price_growth", "life_years", "end_year")


def check_project(project: OptionProject) -> None:
    """Raise every fault of the project together."""
    faults = [*_worth_faults(project), *_move_faults(project), *_options_faults(project)]
    if faults:
        raise InputError(faults)


def _worth_faults(project: OptionProject) -> Iterator[Fault]:
    if (project.value is None) == (project.output_per_year is None):
        yield Fault(
            "The project needs just one of value and output_per_year",
            "Give its value, or its cash flows.",
            column="value",
        )
    elif project.value is not None:
        for key in _CASH_FLOW_KEYS:
            if getattr(project, key) is not None:
                yield Fault(
                    f"{key} has no effect beside value", "Remove it, or give output_per_year for value.", column=key
                )
    else:
        if project.price is None:
            yield Fault("output_per_year has no price", "Give today's price.", column="price")
        if project.life_years is None and project.end_year is None:
            yield Fault("The cash flows have no end", "Give life_years or end_year.", column="life_years")
        if project.payout_yield is not None:
            yield Fault(
                "payout_yield has no effect beside output_per_year", "Give price_growth instead.", column="payout_yield"
            )


def _move_faults(project: OptionProject) -> Iterator[Fault]:
    explicit = project.up is not None or project.down is not None
    if explicit + (project.volatility is not None) + bool(project.prices) != 1:
        yield Fault(
            "The moves need just one source",
            "Give a volatility, or a price history, or up and down.",
            column="volatility",
        )
    elif not explicit:
        if project.p_up is not None:
            yield Fault("p_up has no effect beside a volatility", "Remove it, or give up and down.", column="p_up")
    elif project.up is None or project.down is None or project.up <= project.down:
        yield Fault(
            "up and down are both needed, and up must be the larger", "Give factors such as 1.5 and 0.5.", column="up"
        )
    elif project.steps is None:
        yield Fault(
            "up and down are the moves of one step, but steps is not given", "Give the number of steps.", column="steps"
        )
    elif project.lattice != "crr":
        yield Fault("lattice has no effect beside up and down", "Remove it, or give a volatility.", column="lattice")
    elif project.p_up is not None and (project.payout_yield, project.price_growth) != (None, None):
        yield Fault(
            "p_up already sets the growth", "Remove p_up, or remove payout_yield and price_growth.", column="p_up"
        )


def _options_faults(project: OptionProject) -> Iterator[Fault]:
    kinds = [option.kind for option in project.options]
    if not kinds:
        yield Fault(
            "The project has no options", "Add an [[options]] section with a kind and a strike.", column="options"
        )
    for kind in sorted({kind for kind in kinds if kinds.count(kind) > 1}):
        yield Fault(f"There are several options to {kind}", "Keep one of each kind.", column="options")
    if len(kinds) > 1 and any(option.exercise == "committed" for option in project.options):
        yield Fault(
            "A commitment is valued alone",
            "Remove the other options, or make its exercise early or final.",
            column="options",
        )
    for number, option in enumerate(project.options, start=1):
        yield from _option_faults(option, f"options.{number}")
        yield from _window_faults(option, f"options.{number}", project)


def _option_faults(option: RealOption, key: str) -> Iterator[Fault]:
    subject = f"The option to {option.kind}"
    if option.kind in ("defer", "abandon") and option.scale not in (None, 1):
        yield Fault(
            f"{subject} covers the whole project", "Remove its scale, or use expand or contract.", column=f"{key}.scale"
        )
    if option.kind in ("expand", "contract") and option.scale is None:
        yield Fault(
            f"{subject} has no scale",
            "Give the share of the project that it changes: 0.3 for 30%.",
            column=f"{key}.scale",
        )
    if option.kind == "contract" and (option.scale or 0) > 1:
        yield Fault(
            f"{subject} gives up more than the whole project",
            "Give a scale up to 1: 0.3 for 30%.",
            column=f"{key}.scale",
        )
    if option.kind in ("defer", "expand") and option.strike < 0:
        yield Fault(
            f"{subject} has a negative strike", "Give what it costs as a positive amount.", column=f"{key}.strike"
        )


def _window_faults(option: RealOption, key: str, project: OptionProject) -> Iterator[Fault]:
    subject, column = f"The option to {option.kind}", f"{key}.until_year"
    closes = project.years if option.until_year is None else option.until_year
    life = None if project.option("defer") else project.life_years
    if not option.from_year <= closes <= project.years:
        yield Fault(f"{subject} has no window in time", "Keep from_year ≤ until_year ≤ years.", column=column)
    elif (option.from_year if option.exercise == "early" else closes) > min(
        life or math.inf, project.end_year or math.inf
    ):
        yield Fault(f"{subject} can be used only after the project has ended", "Bring it forward.", column=column)
