"""From a plan's blocks to its years."""

import numpy as np
import pandas as pd

from ..study import Study


def over_blocks(prices: pd.DataFrame, study: Study) -> pd.DataFrame:
    """A table of prices with one row for each run of the study's blocks: MW become MWh a year, the price its mean."""
    hours = np.array([block.hours for block in study.blocks])
    weights = dict.fromkeys(("load_mw", "shortage_mw", "surplus_mw"), hours)
    weights["marginal_price_per_mwh"] = hours / hours.sum()
    sums = {column: prices[column].to_numpy().reshape(-1, len(hours)) @ own for column, own in weights.items()}
    return prices.iloc[:: len(hours)].drop(columns="block").assign(**sums)
