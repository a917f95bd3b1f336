"""A plan year by year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..plan import Plan
from ..study import Study
from .balance import exchanged_energy, merchant_generation, purchased_co2_t_per_mwh
from .blocks import over_blocks
from .paths import period_table

YEARLY_TABLES = ("operation", "prices", "limits")


@dataclass(frozen=True)
class Year:
    """One calendar year, as a mean over all futures.

    Generation + shortage + imports + contracts in = demand + surplus + exports + contracts out + losses + merchant.
    """

    year: int
    demand_mwh: float
    generation_mwh: float
    shortage_mwh: float
    surplus_mwh: float
    capacity_mw: float
    """Of machines, stores included."""
    co2_t: float
    """Of own plants."""
    marginal_price_per_mwh: float
    """The mean over the year's hours; the market's if there is no demand."""
    import_mwh: float
    export_mwh: float
    contract_in_mwh: float
    contract_out_mwh: float
    """These two are under PPAs on no plant."""
    storage_loss_mwh: float
    """Charged less discharged."""
    link_loss_mwh: float
    merchant_mwh: float
    """Sold outside the demand balance, to the market or at a fixed tariff, less what is bought there."""
    purchased_co2_t: float
    """Of shortage, imports and contracts."""


def by_span(plan: Plan, study: Study, name: str) -> pd.DataFrame:
    """One of the `YEARLY_TABLES` for every span, those that are a whole period included."""
    if name == "limits":
        return plan.span_limits
    return _with_whole_periods(plan, study, getattr(plan, f"span_{name}"), getattr(plan, name))


def _with_whole_periods(plan: Plan, study: Study, spans: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    whole = whole[~whole["node"].isin(spans["node"])]
    periods, period = period_table(study).set_index("period"), whole["node"].map(plan.nodes.set_index("node")["period"])
    whole = whole.assign(first_year=period.map(periods["year"]), last_year=period.map(periods["last_year"]))
    return pd.concat([spans, whole.astype(spans.dtypes)], ignore_index=True).sort_values("node", kind="stable")


def by_year(spans: pd.DataFrame) -> pd.DataFrame:
    """Each row of a table by span, once for each `year` of its span."""
    spans = spans.reset_index(drop=True)
    rows = spans.loc[spans.index.repeat(spans["last_year"] - spans["first_year"] + 1)]
    years = rows.assign(first_year=rows["first_year"] + rows.groupby(level=0).cumcount())
    return years.drop(columns="last_year").rename(columns={"first_year": "year"}).reset_index(drop=True)


def expected_years(plan: Plan, study: Study) -> list[Year]:
    """Empty where there is no plan."""
    if not plan.found:
        return []
    prices = _with_whole_periods(plan, study, over_blocks(plan.span_prices, study), over_blocks(plan.prices, study))
    energy = prices[["load_mw", "shortage_mw", "surplus_mw", "marginal_price_per_mwh"]].copy()
    energy.columns = ["demand_mwh", "shortage_mwh", "surplus_mwh", "marginal_price_per_mwh"]
    energy["purchased_co2_t"] = energy["shortage_mwh"] * purchased_co2_t_per_mwh(study)
    operation = by_span(plan, study, "operation")
    made = operation[["generation_mwh", "capacity_mw", "co2_t"]].assign(
        merchant_mwh=merchant_generation(study, operation)
    )
    parts = ((prices, energy), (operation, made), (plan.exchanges, exchanged_energy(study, plan.exchanges)))
    years = study.start_year + np.arange(sum(study.period_years))
    means = pd.concat([_expected(plan, *part).reindex(years, fill_value=0.0) for part in parts], axis="columns")
    means = means.T.groupby(level=0).sum().T
    return [
        Year(year, **{str(k): v for k, v in row.items()})
        for year, row in zip(years.tolist(), means.to_dict("records"), strict=True)
    ]


def _expected(plan: Plan, spans: pd.DataFrame, figures: pd.DataFrame) -> pd.DataFrame:
    weighted = figures.mul(spans["node"].map(plan.nodes.set_index("node")["probability"]), axis="index")
    return by_year(weighted.groupby([spans["first_year"], spans["last_year"]]).sum().reset_index()).set_index("year")
