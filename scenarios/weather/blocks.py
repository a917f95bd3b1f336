"""How a year's sunlight falls on the load blocks."""

from collections.abc import Sequence

import numpy as np

from ...model.hedges.contracts import months_between
from ...model.study.load import Block
from ..tree import Floats
from .sun import MEAN_DAYS_IN_MONTH, hourly_shares


def has_times(block: Block) -> bool:
    """Whether the block says in which months or hours it lies."""
    return any(value is not None for value in (block.from_month, block.to_month, block.from_hour, block.to_hour))


def sunlight_by_times(blocks: Sequence[Block], monthly_irradiation: Floats, latitude: float) -> Floats:
    """Each block's hours times the mean light of its months and hours, as a share of the year's.

    Blocks may share months and hours, as weekdays and weekends do. If they cover the year, the shares add up to 1.
    """
    light = hourly_shares(latitude) * (monthly_irradiation / monthly_irradiation.sum())[:, None]
    shares = []
    for block in blocks:
        months = np.array(months_between(block.from_month or 1, block.to_month or 12)) - 1
        start = block.from_hour or 0
        hours = (start + np.arange(((block.to_hour or 0) - start) % 24 or 24)) % 24
        shares.append(
            block.hours * light[np.ix_(months, hours)].sum() / (MEAN_DAYS_IN_MONTH[months].sum() * len(hours))
        )
    return np.array(shares)
