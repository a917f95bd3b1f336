"""What the fields of an option project require of each other."""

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
        yield Fault("The project needs just one of value and output_per_year", "Give its value, or its cash flows.")
    elif project.value is not None:
        for key in _CASH_FLOW_KEYS:
            if getattr(project, key) is not None:
                yield Fault(f"{key} has no effect beside value", "Remove it, or give output_per_year for value.")
    else:
        if project.price is None:
            yield Fault("output_per_year has no price", "Give today's price.")
        if project.life_years is None and project.end_year is None:
            yield Fault("The cash flows have no end", "Give life_years or end_year.")
        if project.payout_yield is not None:
            yield Fault("payout_yield has no effect beside output_per_year", "Give price_growth instead.")


def _move_faults(project: OptionProject) -> Iterator[Fault]:
    explicit = project.up is not None or project.down is not None
    if explicit + (project.volatility is not None) + bool(project.prices) != 1:
        yield Fault("The moves need just one source", "Give a volatility, or a price history, or up and down.")
    elif not explicit:
        if project.p_up is not None:
            yield Fault("p_up has no effect beside a volatility", "Remove it, or give up and down.")
    elif project.up is None or project.down is None or project.up <= project.down:
        yield Fault("up and down are both needed, and up must be the larger", "Give factors such as 1.5 and 0.5.")
    elif project.steps is None:
        yield Fault("up and down are the moves of one step, but steps is not given", "Give the number of steps.")
    elif project.lattice != "crr":
        yield Fault("lattice has no effect beside up and down", "Remove it, or give a volatility.")
    elif project.p_up is not None and (project.payout_yield, project.price_growth) != (None, None):
        yield Fault("p_up already sets the growth", "Remove p_up, or remove payout_yield and price_growth.")


def _options_faults(project: OptionProject) -> Iterator[Fault]:
    kinds = [option.kind for option in project.options]
    if not kinds:
        yield Fault("The project has no options", "Add an [[options]] section with a kind and a strike.")
    for kind in sorted({kind for kind in kinds if kinds.count(kind) > 1}):
        yield Fault(f"There are several options to {kind}", "Keep one of each kind.")
    if len(kinds) > 1 and any(option.exercise == "committed" for option in project.options):
        yield Fault("A commitment is valued alone", "Remove the other options, or make its exercise early or final.")
    for option in project.options:
        yield from _option_faults(option, project.years)


def _option_faults(option: RealOption, years: float) -> Iterator[Fault]:
    subject = f"The option to {option.kind}"
    if option.kind in ("defer", "abandon") and option.scale not in (None, 1):
        yield Fault(f"{subject} covers the whole project", "Remove its scale, or use expand or contract.")
    if option.kind in ("expand", "contract") and option.scale is None:
        yield Fault(f"{subject} has no scale", "Give the share of the project that it changes: 0.3 for 30%.")
    if option.kind == "contract" and (option.scale or 0) > 1:
        yield Fault(f"{subject} gives up more than the whole project", "Give a scale up to 1: 0.3 for 30%.")
    if option.kind in ("defer", "expand") and option.strike < 0:
        yield Fault(f"{subject} has a negative strike", "Give what it costs as a positive amount.")
    if not option.from_year <= (years if option.until_year is None else option.until_year) <= years:
        yield Fault(f"{subject} has no window inside the {years:g} years", "Keep from_year ≤ until_year ≤ years.")
