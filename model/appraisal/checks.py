"""What the fields of an appraisal case require of each other. A fault's column is its dotted key."""

from collections import Counter
from collections.abc import Iterator

from ..errors import Fault, InputError
from .case import AppraisalCase, Branch

_HOURS_PER_YEAR = 8784
_PROBABILITY_TOLERANCE = 1e-9


def check_case(case: AppraisalCase) -> None:
    """Raise every fault of the case together."""
    faults = [*_plant_faults(case), *_hazard_faults(case)]
    keyed = {f"branches.{number}": branch for number, branch in enumerate(case.branches, start=1)}
    for name in dict.fromkeys(branch.hazard for branch in case.branches):
        faults += _tree_faults(name, {key: branch for key, branch in keyed.items() if branch.hazard == name})
    if faults:
        raise InputError(faults)


def _plant_faults(case: AppraisalCase) -> Iterator[Fault]:
    if case.net_generation_kwh > case.capacity_kw * _HOURS_PER_YEAR:
        yield Fault(
            "net_generation_kwh is more than capacity_kw can make in a year",
            "Check the units: kWh and kW.",
            column="net_generation_kwh",
        )
    if case.green_certified_kwh > case.net_generation_kwh:
        yield Fault(
            "green_certified_kwh is more than net_generation_kwh",
            "Give one year's certified energy.",
            column="green_certified_kwh",
        )
    if case.loan_years is not None and case.loan_years > case.life_years:
        yield Fault("loan_years is longer than life_years", "Shorten the loan.", column="loan_years")


def _hazard_faults(case: AppraisalCase) -> Iterator[Fault]:
    counts, branched = Counter(hazard.hazard for hazard in case.hazards), {branch.hazard for branch in case.branches}
    for name in (name for name, count in counts.items() if count > 1):
        yield Fault(f"Hazard {name!r} is listed twice", "Give each hazard its own name.", column="hazards")
    for name in sorted(branched - counts.keys()):
        yield Fault(
            f"A branch names the unknown hazard {name!r}",
            "Add it under [[hazards]], or mend the name.",
            column="branches",
        )
    for number, hazard in enumerate(case.hazards, start=1):
        if (hazard.rate_per_year is None) == (hazard.return_period_years is None):
            yield Fault(
                f"Hazard {hazard.hazard!r} needs one frequency",
                "Give rate_per_year or return_period_years.",
                column=f"hazards.{number}",
            )
        if hazard.hazard not in branched:
            yield Fault(
                f"Hazard {hazard.hazard!r} has no branches",
                "Add its outcomes under [[branches]].",
                column=f"hazards.{number}",
            )


def _tree_faults(hazard: str, branches: dict[str, Branch]) -> Iterator[Fault]:
    parents = {branch.branch: branch.parent for branch in branches.values()}
    if len(parents) < len(branches):
        yield Fault(f"Two branches of {hazard!r} have one name", "Give each its own name.", column=next(iter(branches)))
        return
    for parent in dict.fromkeys(parents.values()):
        siblings = [key for key, branch in branches.items() if branch.parent == parent]
        total, last = sum(branches[key].probability for key in siblings), f"{siblings[-1]}.probability"
        if total > 1 + _PROBABILITY_TOLERANCE:
            place = repr(hazard) if parent is None else f"{parent!r} of {hazard!r}"
            yield Fault(
                f"The branches after {place} add up to {total:.10g}", "Make them add up to 1 or less.", column=last
            )
    for key, branch in branches.items():
        yield from _branch_faults(branch, key, parents)


def _branch_faults(branch: Branch, key: str, parents: dict[str, str | None]) -> Iterator[Fault]:
    subject = f"Branch {branch.branch!r} of {branch.hazard!r}"
    if branch.parent is not None and branch.parent not in parents:
        yield Fault(
            f"{subject} has the unknown parent {branch.parent!r}",
            "Name another branch of this hazard.",
            column=f"{key}.parent",
        )
    elif _loops(branch.branch, parents):
        yield Fault(f"{subject} never leads back to the hazard", "Break the loop of parents.", column=f"{key}.parent")
    if branch.branch in parents.values() and (branch.destroyed or branch.stop_days or branch.cost):
        yield Fault(
            f"{subject} has both an outcome and further branches", "Move the outcome to the last branches.", column=key
        )
    if branch.destroyed and (branch.stop_days or branch.stop_share < 1):
        yield Fault(
            f"{subject} stops the whole plant for good", "Remove stop_days and stop_share, or destroyed.", column=key
        )
    elif branch.stop_share < 1 and not branch.stop_days:
        yield Fault(f"{subject} has a stop_share but no stop", "Give stop_days.", column=f"{key}.stop_share")


def _loops(name: str, parents: dict[str, str | None]) -> bool:
    current: str | None = name
    for _ in parents:
        current = parents.get(current or "")
    return current is not None
