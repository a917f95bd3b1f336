"""The MWh that come between what a plan's machines generate and its demand."""

import pandas as pd

from ..study import Study
from ..study.stand_ins import with_stand_ins

_BY_KIND = {"import": "import_mwh", "export": "export_mwh", "ppa_in": "contract_in_mwh", "ppa_out": "contract_out_mwh"}


def exchanged_energy(study: Study, exchanges: pd.DataFrame) -> pd.DataFrame:
    """Each row of a plan's `exchanges` as its terms of a `Year`."""
    kinds, names, out_mwh, in_mwh = (exchanges[column] for column in ("kind", "name", "out_mwh", "in_mwh"))
    kinds = kinds.where(kinds != "contract", names.map({row.contract: row.kind for row in study.contracts}))
    terms = {term: (out_mwh + in_mwh) * (kinds == kind) for kind, term in _BY_KIND.items()}
    terms["storage_loss_mwh"] = (in_mwh - out_mwh) * (kinds == "storage")
    lost = _figure(names, {row.link: row.loss_fraction for row in study.links})
    terms["link_loss_mwh"] = (out_mwh + in_mwh) * lost * (kinds == "link")
    contracted = (terms["contract_in_mwh"] - terms["contract_out_mwh"]) * (study.demand is None)
    terms["merchant_mwh"] = contracted - terms["storage_loss_mwh"] * names.isin(_merchants(study))
    terms["purchased_co2_t"] = terms["import_mwh"] * purchased_co2_t_per_mwh(study)
    emitting = {row.contract: row.co2_t_per_mwh for row in study.contracts}
    terms["purchased_co2_t"] += terms["contract_in_mwh"] * _figure(names, emitting)
    return pd.DataFrame(terms)


def merchant_generation(study: Study, operation: pd.DataFrame) -> "pd.Series[float]":
    """Of each row of a plan's `operation`, the MWh that go to the market or a fixed tariff."""
    return operation["generation_mwh"] * operation["equipment"].isin(_merchants(study))


def purchased_co2_t_per_mwh(study: Study) -> float:
    """Of shortage and imports."""
    return study.demand.purchased_co2_t_per_mwh if study.demand else 0.0


def _merchants(study: Study) -> set[str]:
    """The machines and technologies outside the demand balance."""
    whole = with_stand_ins(study)
    outside = {plant.plant for plant in whole.plants if whole.sells_to_market(plant)}
    technologies = {row.technology for row in study.technologies if row.sells_to == "market" or study.demand is None}
    return technologies | {unit.equipment for unit in whole.equipment if unit.plant in outside}


def _figure(names: "pd.Series[str]", figures: dict[str, float]) -> "pd.Series[float]":
    return names.map(figures).astype(float).fillna(0.0)
