"""What runs both ways: stores, which charge, and links, which send back."""

from typing import TYPE_CHECKING

import pyomo.core as pyo

from .choices import Relations

if TYPE_CHECKING:
    from .model import Formulation


def intake_range(formulation: "Formulation") -> Relations:
    """A store charges, and a link sends from its `to_zone`, within the same limit as its output.

    intake_mw[node, year, generator, block] ≤ max MW × available
    """
    intake_mw = formulation.variable("intake_mw", pyo.NonNegativeReals)
    for t, k in formulation.cases:
        stage, names, case = formulation.problem.stages[t], formulation.names[t], formulation.case(t, k)
        for g, available in formulation.available_in(t, k).items():
            if not stage.generators.is_two_way[g]:
                continue
            most_mw = (stage.generators.flexible_mw[g] * stage.cases.output_level[g, k]).tolist()
            cost = (stage.cases.market_price[g, k] * stage.price_ratio * stage.hours).tolist()
            for b, block in enumerate(names.block):
                taken = intake_mw[index := (*case, names.generator[g], block)]
                yield index, taken - most_mw[b] * available <= 0
                formulation.yearly_costs[t, k].append(cost[b] * taken)
                formulation.feed(t, k, b, stage.generators.back_feeds[g], taken)


def state_of_charge(formulation: "Formulation") -> Relations:
    """Each day ends at the level at which it began, and that level is free.

    stored_mwh[block] = stored_mwh[block before] + duration × (η_in × intake_mw − output / η_out)
    stored_mwh ≤ storage_mwh × available
    """
    stored_mwh, size = formulation.variable("stored_mwh", pyo.NonNegativeReals), formulation.family("storage_size")
    for t, k in formulation.cases:
        stage, names, case = formulation.problem.stages[t], formulation.names[t], formulation.case(t, k)
        for g, available in formulation.available_in(t, k).items():
            if not (most_mwh := float(stage.generators.storage_mwh[g] * stage.cases.output_level[g, k])):
                continue
            (charging, discharging), output_mw = (
                stage.generators.efficiencies[g].tolist(),
                formulation.output_mw[t, k][g],
            )
            steps = [(*case, names.generator[g], block) for block in names.block]
            for b, (index, hours) in enumerate(zip(steps, stage.days.duration_hours.tolist(), strict=True)):
                size[index] = stored_mwh[index] - most_mwh * available <= 0
                gain = hours * (charging * formulation.model.intake_mw[index] - output_mw[b] / discharging)
                yield index, stored_mwh[index] - stored_mwh[steps[stage.days.previous[b]]] - gain == 0
