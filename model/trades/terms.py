"""The terms on which a study offers a trade today, and the study on other terms."""

from collections.abc import Iterable
from typing import Any, Literal

from ..study import Study
from ..study.assets import Plant
from ..study.contracts import Contract
from ..study.fields import in_window
from ..study.forecast_values import Forecasts
from ..study.forecasts import Forecast
from ..study.network import Link
from ..study.stand_ins import KW_PER_MW
from ..study.technologies import Technology
from .trade import Trade

Tradable = Plant | Link | Technology | Contract
_KEYS = {"plants": "plant", "links": "link", "technologies": "technology", "contracts": "contract"}
_PRICE_UNITS = {"price_per_mwh": "per MWh", "price_per_kw_year": "per kW a year"}


def tradables(study: Study) -> dict[str, Tradable]:
    """By name."""
    return {getattr(row, key): row for table, key in _KEYS.items() for row in getattr(study, table)}


def price_key(study: Study, name: str) -> str:
    """The input that holds the price of a trade, as a forecast names it."""
    table, column = _price_place(tradables(study)[name])
    return f"{table}.{name}.{column}"


def listed_trade(study: Study, name: str, ordered_mw: float | None = None) -> Trade:
    """The one trade that a row allows today, at the study's price. A technology needs a size."""
    row, key = tradables(study)[name], price_key(study, name)
    forecasts, column = Forecasts(study.forecasts, study.start_year), _price_place(row)[1]
    price = forecasts.value(key, 0, 0.0) if forecasts.named(key) else getattr(row, column)
    source: Literal["study", "none"] = "none" if price is None else "study"
    if isinstance(row, Contract):
        return Trade("sign", name, price or 0.0, source, _PRICE_UNITS[column])
    if isinstance(row, Technology):
        return Trade("build", name, (price or 0.0) * KW_PER_MW * (ordered_mw or 0.0), source, "", ordered_mw)
    action: Any = {"owned": "sell", "for_sale": "buy", "buildable": "build"}[row.status]
    return Trade(action, name, price or 0.0, source)


def is_held(study: Study, name: str) -> bool:
    """Whether this is a contract that is in force already."""
    return any((row.contract, row.status) == (name, "held") for row in study.contracts)


def is_on_offer(study: Study, trade: Trade) -> bool:
    """Whether the study's own window for a trade is open today."""
    row, year, window = tradables(study).get(trade.plant), study.start_year, _window(trade)
    first, last = getattr(row, f"{window}_from_year", None), getattr(row, f"{window}_until_year", None)
    return in_window(year, first, last)


def repriced(study: Study, trades: Iterable[Trade]) -> Study:
    """The study with each trade on offer today, at its price, which takes the place of any forecast.

    Only a technology stays on offer later, at the study's own costs: all else is taken up at most once.
    """
    for trade in trades:
        row = tradables(study)[trade.plant]
        study = _order_repriced(study, row, trade) if isinstance(row, Technology) else _repriced(study, row, trade)
    return study


def with_row(study: Study, row: Tradable, **values: Any) -> Study:
    """With other values in one of its rows."""
    table = _price_place(row)[0]
    rows = tuple(row.model_copy(update=values) if each is row else each for each in getattr(study, table))
    return study.model_copy(update={table: rows})


def _repriced(study: Study, row: Tradable, trade: Trade) -> Study:
    window, key = _window(trade), price_key(study, trade.plant)
    terms: dict[str, Any] = {f"{window}_from_year": None, f"{window}_until_year": study.start_year}
    terms = {} if is_held(study, trade.plant) else terms
    if trade.action == "sign" and trade.price_source != "given":
        return with_row(study, row, **terms)  # Its later prices may be forecast.
    if Forecasts(study.forecasts, 0).named(key):
        study = _with_forecast(study, key, {study.start_year: trade.price})
    return with_row(study, row, **terms, **{_price_place(row)[1]: trade.price})


def _order_repriced(study: Study, row: Technology, trade: Trade) -> Study:
    """A capital cost is read only at decisions, so a forecast for each of those changes today's alone."""
    if trade == listed_trade(study, trade.plant, trade.ordered_mw):
        return study
    key, years = price_key(study, trade.plant), study.decision_years
    costs = Forecasts(study.forecasts, 0).values(key, years, row.capital_cost_per_kw or 0.0).tolist()
    costs[0] = trade.price / (KW_PER_MW * (trade.ordered_mw or 1.0))
    return _with_forecast(study, key, dict(zip(years, costs, strict=True)))


def _with_forecast(study: Study, key: str, values: dict[int, float]) -> Study:
    """An input's own forecast wins over a pattern that fits it."""
    own = (Forecast.model_construct(input=key, year=year, value=value) for year, value in values.items())
    return study.model_copy(update={"forecasts": (*(row for row in study.forecasts if row.input != key), *own)})


def _price_place(row: Tradable) -> tuple[str, str]:
    """Table and column."""
    if isinstance(row, Contract):
        return "contracts", "price_per_kw_year" if row.kind == "capacity" else "price_per_mwh"
    if isinstance(row, Technology):
        return "technologies", "capital_cost_per_kw"
    if isinstance(row, Link):
        return "links", "price"
    return "plants", "sale_price" if row.status == "owned" else "price"


def _window(trade: Trade) -> str:
    """What the columns of its window start with."""
    return trade.action if trade.action in ("sell", "sign") else "acquire"
