"""Checks of forecasts."""

import operator
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...errors import Fault
from ...names import closest, quoted, suggest
from ...validation import bounds, out_of_range
from ..faults import Finding, row_fault
from ..forecast_inputs import FORECASTABLE, forecast_field, inputs_named, inputs_read, parts_of
from ..forecast_values import Forecasts
from ..study import Study

FORECAST_TABLES = tuple(dict.fromkeys(parts_of(name)[0] for name in FORECASTABLE if "*" in name))
_WITHIN = {"gt": operator.gt, "ge": operator.ge, "lt": operator.lt, "le": operator.le}
_MEASURED_BY_DEMAND = ("limits.reserve_margin", "limits.renewable_share")
_MOST_SUGGESTIONS = 20


def check_forecast_names(study: Study) -> Iterator[Fault]:
    """Each forecast gives some input that is read, and no input is given by two."""
    data: dict[str, Any] = {name: list(map(vars, getattr(study, name))) for name in FORECAST_TABLES}
    data |= {"demand": study.demand, "market": study.market}
    first_rows = _first_rows(study)
    given_by: dict[str, str] = {}
    faults = 0
    for name, index in first_rows.items():
        if finding := _name_finding(data, name, with_suggestion=faults < _MOST_SUGGESTIONS):
            faults += 1
            yield row_fault("forecasts", index, *finding)
            continue
        keys = (key for key in inputs_read(data, name) if key not in first_rows)
        if twice := [key for key in keys if given_by.setdefault(key, name) != name]:
            problem = f"{quoted(given_by[twice[0]])} gives {twice[0]} too"
            yield row_fault("forecasts", index, "input", problem, "Narrow one, or give that input rows of its own.")


def _first_rows(study: Study) -> dict[str, int]:
    rows: dict[str, int] = {}
    for index, row in enumerate(study.forecasts):
        rows.setdefault(row.input, index)
    return rows


def _name_finding(data: Mapping[str, Any], name: str, *, with_suggestion: bool) -> Finding | None:
    if forecast_field(name) is None:
        remedy = _other_name(data, name) if with_suggestion else ""
        return "input", f"{quoted(name)} is not an input that can be forecast", remedy
    table, row, column = parts_of(name)
    if not (inputs := inputs_named(data, name)):
        rows = [parts_of(key)[1] for key in inputs_named(data, f"{table}.*.{column}")] if with_suggestion else []
        return "input", f"No row of {table} is {quoted(row)}", suggest(row, rows, "Add it, or correct the name.")
    if all(inputs.values()):
        problem = f"A forecast of {quoted(name)} has no effect: {next(iter(inputs.values()))}"
        return "input", problem, "Correct one or the other, or delete the forecast."
    if name in _MEASURED_BY_DEMAND and not data["demand"]:
        return "input", "This limit can only be forecast against demand", "Add [demand], or delete the forecast."
    return None


def _other_name(data: Mapping[str, Any], name: str) -> str:
    """The input that was probably meant, or else those of its section or table."""
    first, row, last = parts_of(name)
    family = [own.replace("*", row or "NAME") for own in FORECASTABLE if own.startswith(f"{first}.")]
    if near := closest(last, [parts_of(own)[2] for own in family]):
        return f"Did you mean '{next(own for own in family if own.endswith(f'.{near}'))}'?"
    if family:
        return f"Use one of: {', '.join(family)}."
    keys = [key for own in FORECASTABLE for key in inputs_read(data, own)]
    whole = [key for key in keys if key.endswith(f".{name}")]
    return f"Did you mean '{whole[0]}'?" if whole else suggest(name, keys)


def check_forecast_values(study: Study) -> Iterator[Fault]:
    """Each value is one that the input itself could have."""
    ranges = {name: bounds(field) for name in _first_rows(study) if (field := forecast_field(name))}
    for index, row in enumerate(study.forecasts):
        limits = ranges.get(row.input, {})
        if not all(_WITHIN[word](row.value, limit) for word, limit in limits.items()):
            yield row_fault("forecasts", index, "value", *out_of_range(row.value, limits))


def check_forecast_prices(study: Study) -> Iterator[Fault]:
    """In no year does surplus fetch more than shortage costs."""
    keys = ("surplus_price_per_mwh", "shortage_price_per_mwh")
    rows = [(index, row) for index, row in enumerate(study.forecasts) if row.input.removeprefix("demand.") in keys]
    if not (rows and study.demand):
        return
    forecasts, years = Forecasts(study.forecasts, study.start_year), range(sum(study.period_years))
    surplus, shortage = (forecasts.values(f"demand.{key}", years, getattr(study.demand, key)) for key in keys)
    for year in np.flatnonzero(surplus > shortage)[:1].tolist():
        index, _ = min(rows, key=lambda pair: (pair[1].year < study.start_year + year, pair[1].year))
        problem = (
            f"In {study.start_year + year} the surplus price, {surplus[year]:g}, "
            f"is above the shortage price, {shortage[year]:g}"
        )
        remedy = "Keep it below: buying power to sell it again would pay without end."
        yield row_fault("forecasts", index, "value", problem, remedy)
