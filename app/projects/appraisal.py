"""Appraising a case from a file or the store, sweeping it, and putting its event trees into a study."""

import math
from collections.abc import Sequence

from ...model.appraisal.benefit import MAX_SWEEP_POINTS, Appraisal, SweepPoint, appraise_case, sweep_case
from ...model.appraisal.case import AppraisalCase
from ...model.appraisal.risk_events import risk_events
from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ...model.study import Study
from ...model.study.risks import RiskEvent
from ..studies import PathLike, StudySource, open_study, update_study
from .saved import CASES

CaseSource = AppraisalCase | PathLike
"""A case, its TOML file, or the name under which it is stored."""


def open_case(case: CaseSource, db: PathLike | None = None) -> AppraisalCase:
    """Read and check an appraisal case.

    Args:
        case: An `AppraisalCase`, its TOML file, or its stored name. A file wins over a stored name.
        db: The store, as in `plan`.

    Returns:
        The valid case.
    """
    return CASES.open(case, db)


def save_case(case: CaseSource, db: PathLike | None = None, *, overwrite: bool = False) -> str:
    """Store an appraisal case.

    Args:
        case: An `AppraisalCase`, its TOML file, or its stored name.
        db: The store, as in `plan`.
        overwrite: Replace a different case of that name.

    Returns:
        The name that it is stored under.
    """
    return CASES.save(case, db, overwrite=overwrite)


def appraise(case: CaseSource, *, db: PathLike | None = None) -> Appraisal:
    """Weigh one plant's costs and benefits under the risk that it stops.

    Args:
        case: An `AppraisalCase`, its TOML file, or its stored name.
        db: The store, as in `plan`.

    Returns:
        Totals, discounted measures and yearly flows, in the case's currency and in kWh. Rates are fractions.
    """
    return appraise_case(open_case(case, db))


def sweep_appraisal(
    case: CaseSource,
    *,
    prices: Sequence[float] = (),
    probabilities: Sequence[float] = (),
    lives: Sequence[float] = (),
    db: PathLike | None = None,
) -> tuple[SweepPoint, ...]:
    """Appraise a case at every combination of some inputs. One that is left out keeps the case's own value.

    Args:
        case: An `AppraisalCase`, its TOML file, or its stored name.
        prices: First-year prices per kWh.
        probabilities: Yearly probabilities of a permanent stop.
        lives: In whole years.
        db: The store, as in `plan`.

    Returns:
        One point for each combination, in the case's currency.
    """
    return sweep_case(open_case(case, db), prices=prices, probabilities=probabilities, lives=lives)


def parse_values(text: str, source: str) -> list[float]:
    """Numbers typed as `1,2,5` or `FIRST:LAST:STEP`. `source` says in a fault where they were typed."""
    try:
        if ":" not in text:
            return [float(part) for part in text.split(",")] if text else []
        first, last, step = map(float, text.split(":"))
        count = math.floor((last - first) / step + 1e-9) + 1
    except (ValueError, ArithmeticError):
        count = 0
    if not 0 < count <= MAX_SWEEP_POINTS:
        remedy = f"Write 1,2,5 or FIRST:LAST:STEP, with at most {MAX_SWEEP_POINTS:,} values."
        raise InputError(Fault(f"{quoted(text)} is not a list or a range of numbers", remedy, source))
    # Twelve digits drop the noise of adding tenths.
    return [float(f"{first + index * step:.12g}") for index in range(count)]


def add_event_trees(
    study: StudySource, case: CaseSource, plant: str, *, overwrite: bool = False, db: PathLike | None = None
) -> Study:
    """Make a case's event trees the risk events of one plant. Nothing is written.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        case: An `AppraisalCase`, its TOML file, or its stored name.
        plant: The study's plant that the events strike.
        overwrite: Replace its events that are named after one of the case's hazards, as `storm: …`.
        db: The store, as in `plan`.

    Returns:
        A checked copy of the study.
    """
    opened, study = open_case(case, db), open_study(study, db, any_tree_size=True)
    _check_fit(opened, study, plant)
    new, prefixes = risk_events(opened, plant), tuple(f"{hazard.hazard}: " for hazard in opened.hazards)
    old = {event for event in study.risk_events if event.plant == plant and event.event.startswith(prefixes)}
    if not overwrite and (changed := sorted(event.event for event in old - set(new))):
        problem = f"The plant already has a different event {quoted(changed[0])}"
        raise InputError(Fault(problem, "Use --force to replace its events from these hazards."))
    events = (*(event for event in study.risk_events if event not in old), *new)
    return open_study(study.model_copy(update={"risk_events": events}), any_tree_size=True)


def write_risk_events(
    case: CaseSource, study: PathLike, plant: str, *, overwrite: bool = False, db: PathLike | None = None
) -> tuple[RiskEvent, ...]:
    """As `add_event_trees`, changing the study where it is kept. Returns the events written."""
    opened = open_case(case, db)
    update_study(study, add_event_trees(study, opened, plant, overwrite=overwrite, db=db), db)
    return risk_events(opened, plant)


def _check_fit(case: AppraisalCase, study: Study, plant: str) -> None:
    faults, plants = [], [row.plant for row in study.plants]
    if plant not in plants:
        faults.append(Fault(f"The study has no plant {quoted(plant)}", suggest(plant, plants)))
    if case.currency.casefold() != study.currency.casefold():
        problem = f"The case is in {quoted(case.currency)} and the study in {quoted(study.currency)}"
        faults.append(Fault(problem, "Give both in one currency."))
    if faults:
        raise InputError(faults)
