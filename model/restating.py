"""What else must change with an input: its forecast, its default, or the same figure in another unit.

Otherwise the change would be overridden, and do nothing. All of it works on a study's plain values.
"""

from collections.abc import Collection, Iterator
from typing import Any

from .changes import Slot, alter
from .names import quoted
from .study.assets import FUEL_PRICES, HEAT_COLUMNS, HEATING_VALUES, Fuel, HeatUse
from .study.catalogue import BY_YEAR, default_cells, default_forecast
from .study.forecast_inputs import forecast_field, input_name, inputs_read, parts_of
from .study.forecasts import names_input

Data = dict[str, Any]


def alter_input(data: Data, key: str, slots: list[Slot], operator: str, operand: float) -> None:
    """`alter` an input in every year, wherever its figures are kept."""
    table, found = parts_of(key)[0], []
    for row, column in slots:
        own_column, scale = _own_price(row, column) if table == "fuels" and column in FUEL_PRICES else (column, 1.0)
        points = _own_points(data, [input_name(table, row, own_column)]) if forecast_field(key) else []
        if table == "technologies" and not points:
            points = _take_default(data, row, column)
        if column in HEAT_COLUMNS:
            _restate_heat(row, column)
        if own := [(holder, name) for holder, name in ((row, own_column), *points) if holder.get(name) is not None]:
            found.append((own, operand if operator == "*" else operand * scale))
    for own, own_operand in found or [([], operand)]:
        alter(own, operator, own_operand)


def make_way(data: Data, key: str, slots: list[Slot], *, is_emptied: bool) -> None:
    """Delete what would override or contradict an input's new value."""
    table, _, column = parts_of(key)
    rivals = next((group for group in (FUEL_PRICES, HEAT_COLUMNS) if column in group and not is_emptied), (column,))
    if key in ("demand", "market", "limits"):
        _drop(data, {name for name in _names(data) if name.startswith(f"{key}.")})
    elif forecast_field(key):
        names = {input_name(table, row, rival) for row, _ in slots for rival in rivals}
        _own_points(data, names)
        _drop(data, names)
    for row, _ in slots:
        row.update({rival: None for rival in rivals if rival != column})
        if column == "defaults" and any(_holds_defaults(data, row)):
            problem = f"This study is that of a run, and holds the figures of {quoted(row['defaults'])} as its own"
            raise ValueError(problem, "Make the change in the study that was planned.")


def drop_forecast(data: Data, key: str) -> bool:
    """Delete the forecast that a key such as `forecasts.demand.annual_mwh` names, if it names one."""
    names = {name for name in _names(data) if key == f"forecasts.{name}"}
    _drop(data, names)
    return bool(names)


def _names(data: Data) -> list[str]:
    return list(dict.fromkeys(point.get("input", "") for point in data["forecasts"]))


def _drop(data: Data, names: Collection[str]) -> None:
    data["forecasts"] = [point for point in data["forecasts"] if point.get("input") not in names]


def _own_points(data: Data, inputs: Collection[str]) -> list[Slot]:
    """The values of the inputs' forecasts. A pattern that fits one of them is first written out in full."""
    names = _names(data)
    for pattern in (name for name in names if "*" in name and forecast_field(name)):
        if any(names_input(pattern, name) for name in inputs):
            given = [name for name in inputs_read(data, pattern) if name not in names]
            points = [point for point in data["forecasts"] if point.get("input") == pattern]
            _drop(data, {pattern})
            data["forecasts"] += [point | {"input": name} for name in given for point in points]
    return [(point, "value") for point in data["forecasts"] if point.get("input") in inputs]


def _take_default(data: Data, row: Data, column: str) -> list[Slot]:
    """Make a technology's default for one column its own."""
    wanted = HEAT_COLUMNS if column in HEAT_COLUMNS else (column,)
    row.update({name: value for name, value in default_cells(row).items() if name in wanted})
    points = default_forecast(row, column)
    data["forecasts"] = [*data["forecasts"], *points]
    return [(point, "value") for point in points]


def _holds_defaults(data: Data, row: Data) -> Iterator[bool]:
    for column in BY_YEAR:
        points = default_forecast(row, column)
        yield bool(points) and all(point in data["forecasts"] for point in points)


def _own_price(row: Data, column: str) -> tuple[str, float]:
    """The column in which a fuel is priced, and what a unit of `column` is in it."""
    fuel = Fuel.model_construct(**row)
    if fuel.price_column == column or getattr(fuel, fuel.price_column) is None:
        return column, 1.0
    if (heating := HEATING_VALUES.get(column)) and not row.get(heating):
        problem = f"{quoted(row.get('fuel'))} is priced by {fuel.price_column}, and has no {heating}"
        raise ValueError(problem, f"Alter its {fuel.price_column}, or price_per_mwh_fuel, which serves for every fuel.")
    asked = fuel.model_copy(update={fuel.price_column: None, column: 1.0})
    return fuel.price_column, asked.units_per_mwh / fuel.units_per_mwh


def _restate_heat(row: Data, column: str) -> None:
    """Say in `column` what another of the three says."""
    efficiency = HeatUse.model_construct(**{name: row.get(name) for name in HEAT_COLUMNS}).rated_efficiency
    if efficiency and row.get(column) is None:
        at_one = HeatUse().model_copy(update={column: 1.0}).rated_efficiency or 1.0
        row.update(
            dict.fromkeys(HEAT_COLUMNS) | {column: efficiency if column == "efficiency" else at_one / efficiency}
        )
