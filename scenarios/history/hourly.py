"""The hours that a study keeps of its history."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...model.study import hourly
from ...model.study.hourly import HOURS_PER_DAY, MOST_VALUES, HourlyHistory
from .series import DAY, HOUR
from .year import LOAD, PRICE, Year

_DECIMALS = 6


def hourly_history(history: Year, factors: Mapping[Any, pd.Series], *, has_zones: bool) -> HourlyHistory | None:
    """Its whole days, with shorter steps averaged. None if it has no whole day, or is too large to keep."""
    columns = {f"{hourly.FACTOR}_{plant}": factor.clip(upper=1) for plant, factor in factors.items()}
    if PRICE in history.totals:
        columns = {hourly.PRICE: history.totals[PRICE]} | columns
    if has_zones:
        columns = {f"{hourly.LOAD}_{zone}": load for zone, load in history.group(LOAD).items()} | columns
    elif LOAD in history.totals:
        columns = {hourly.LOAD: history.totals[LOAD]} | columns
    frame = pd.DataFrame(columns)
    frame = _whole_days(frame.groupby(pd.DatetimeIndex(frame.index).floor(HOUR)).mean().round(_DECIMALS))
    if not 0 < frame.size <= MOST_VALUES:
        return None
    dates = pd.DatetimeIndex(frame.index[::HOURS_PER_DAY]).date.tolist()
    return HourlyHistory.model_validate({"columns": dict(frame.items()), "dates": dates})


def _whole_days(frame: pd.DataFrame) -> pd.DataFrame:
    """Years that start at another hour than midnight have their first day completed from their last."""
    times = pd.DatetimeIndex(frame.index)
    span = times[-1] + HOUR - times[0]
    if not span % DAY:
        frame = frame.set_axis(times.where(times < times[0].normalize() + span, times - span)).sort_index()
    days = pd.Series(pd.DatetimeIndex(frame.index).normalize())
    return frame[(days.groupby(days).transform("size") == HOURS_PER_DAY).to_numpy()]
