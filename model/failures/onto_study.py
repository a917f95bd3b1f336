"""Fitted figures written onto a study's equipment, designs and risk events. The study given is never changed."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import ValidationError

from ..errors import Fault, InputError
from ..names import quoted, suggest
from ..study import Study
from ..study.checks.risks import risk_faults
from ..study.fields import Record
from ..study.risks import LossSample, RiskEvent
from .lifetimes import FailureFit
from .loss_log import EventFit, LossLogFit
from .records import folded, refuse
from .repairs import Repair

_Row = TypeVar("_Row", bound=Record)


def ages_from_study(
    study: Study, repairs: Sequence[Repair], installed: Mapping[str, datetime.date]
) -> tuple[list[Repair], dict[str, datetime.date]]:
    """Complete a log with 1 January of the `built_year` and `overhauled_year` that it lacks, as plans count ages."""
    names = {*installed, *(repair.equipment for repair in repairs)}
    renewed = {(repair.equipment, repair.date.year) for repair in repairs if repair.kind == "renewal"}
    repairs, installed = list(repairs), dict(installed)
    for machine in study.equipment:
        name = machine.equipment
        if name in names and machine.built_year and (name, machine.built_year) not in renewed:
            installed.setdefault(name, datetime.date(machine.built_year, 1, 1))
        if name in names and machine.overhauled_year and (name, machine.overhauled_year) not in renewed:
            repairs.append(Repair(name, datetime.date(machine.overhauled_year, 1, 1), "renewal"))
    return repairs, installed


def with_failure_fit(study: Study, fit: FailureFit, equipment: Collection[str] = ()) -> Study:
    """The study with the fit on the named equipment or designs; by default, on its machines that are in the log."""
    slots = [machine.equipment for machine in study.equipment]
    _check_names(equipment, [*slots, *(design.design for design in study.designs)], "equipment or design")
    names = set(equipment) or set(fit.equipment) & set(slots)
    if not names:
        raise InputError(
            Fault("The records name none of the study's equipment", "Name what they fit with --equipment.")
        )
    columns = ("weibull_shape", "weibull_scale_years", "failure_cost", "repair_days")
    fitted = {column: getattr(fit, column) for column in columns if getattr(fit, column) is not None}
    machines = [_record(type(row), vars(row) | fitted) if row.equipment in names else row for row in study.equipment]
    designs = [_record(type(row), vars(row) | fitted) if row.design in equipment else row for row in study.designs]
    return study.model_copy(update={"equipment": tuple(machines), "designs": tuple(designs)})


def with_loss_fit(study: Study, fit: LossLogFit, plant: str | None = None) -> Study:
    """The study with each fitted event added, or its rate and sizes replaced. `plant` is for a log with none."""
    events = {(row.plant, row.event): row for row in study.risk_events}
    samples, replaced = list(study.loss_samples), set()
    for fitted in fit.events:
        key = _event_key(events, _plant_of(study, fitted, plant), fitted.event)
        before = vars(events[key]) if key in events else {}
        replaced.add(before.get("loss_sample"))
        sample = _free_name(" ".join(key), {row.loss_sample for other, row in events.items() if other != key})
        observed = fitted.loss_distribution == "observed"
        columns = ("rate_per_year", "loss", "loss_distribution", "loss_cv")
        after = {column: getattr(fitted, column) for column in columns}
        events[key] = _record(
            RiskEvent, before | after | {"plant": key[0], "event": key[1], "loss_sample": sample if observed else None}
        )
        if observed:
            samples = [row for row in samples if row.sample != sample]
            samples += [LossSample(sample=sample, loss=loss) for loss in fitted.losses]
    unused = replaced - {row.loss_sample for row in events.values()}
    kept = tuple(row for row in samples if row.sample not in unused)
    changed = study.model_copy(update={"risk_events": tuple(events.values()), "loss_samples": kept})
    refuse(risk_faults(changed))
    return changed


def _event_key(known: Collection[tuple[str, str]], plant: str, event: str) -> tuple[str, str]:
    """The study's own spelling of the event, or else the log's would count the risk a second time."""
    alike = [key for key in known if key[0] == plant and folded(key[1]) == folded(event)]
    return alike[0] if alike and (plant, event) not in known else (plant, event)


def _plant_of(study: Study, fitted: EventFit, default: str | None) -> str:
    plants = [row.plant for row in study.plants]
    name = fitted.plant or default or (plants[0] if len(plants) == 1 else None)
    if name is None:
        raise InputError(Fault("The log does not say which plant had the losses", "Name it with --plant."))
    _check_names([name], plants, "plant")
    return name


def _free_name(wanted: str, taken: Collection[str | None]) -> str:
    candidates = (wanted[:190] + (f" {number + 1}" if number else "") for number in range(len(taken) + 1))
    return next(name for name in candidates if name not in taken)


def _check_names(names: Collection[str], known: Sequence[str], what: str) -> None:
    refuse(
        Fault(f"The study has no {what} {quoted(name)}", suggest(name, known, "Use one of its names."))
        for name in names
        if name not in known
    )


def _record(record: type[_Row], values: Mapping[str, Any]) -> _Row:
    try:
        return record.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        problem = f"A study cannot hold the fitted {first['loc'][0]} of {first['input']}: {first['msg'].lower()}"
        raise InputError(Fault(problem, "Check the records and their units.")) from None
