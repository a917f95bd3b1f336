"""What a policy decides, as the parts of a plan's `decisions` and `builds`."""

from collections.abc import Iterator

import numpy as np

from ...model.actions import PLANT_ACTIONS
from ...model.study.stand_ins import role_of
from .columns import Columns, node_numbers, texts
from .solved import Solved


def decisions(solved: Solved) -> Iterator[Columns]:
    """A stand-in has no machine to decide on, and a technology is in `builds`."""
    graphs = solved.problem.graphs
    kinds = texts(role_of(graph.ownership.plant) or "plant" for graph in graphs)
    plants, slots = texts(graph.plant for graph in graphs), texts(graph.equipment for graph in graphs)
    for t, stage, taken, _ in solved.periods:
        when, arcs = _when(solved, t) | {"design": ""}, stage.arcs.details
        for action in PLANT_ACTIONS:
            keep = np.array([action in arc.plant_actions for arc in arcs])[taken.T] & (kinds != "technology")
            yield when | {"kind": kinds, "subject": plants, "action": action, "keep": keep}
        for lead, graph in enumerate(graphs):
            for row in graph.ownership.contracts.offered if graph.lead else ():
                keep = np.array([row.contract in arc.signs for arc in arcs])[taken[lead, :, None]]
                yield when | {"kind": "contract", "subject": texts([row.contract]), "action": "sign", "keep": keep}
        actions = texts(arc.action for arc in arcs)[taken.T]
        designs = texts(arc.unit.machine.name if arc.unit and arc.action == "replace" else "" for arc in arcs)
        keep = actions.astype(bool) & (kinds == "plant")
        yield when | {
            "kind": "equipment",
            "subject": slots,
            "action": actions,
            "design": designs[taken.T],
            "keep": keep,
        }


def builds(solved: Solved) -> Iterator[Columns]:
    """One row for each node, technology and zone of which something is ordered."""
    modules = solved.problem.modules
    for asset, t, module_mw, row in zip(modules.asset, modules.period, modules.module_mw, modules.rows, strict=True):
        _, stage, taken, _ = solved.periods[t]
        number, arc = stage.sizes(taken)[asset, :, None], stage.arcs.details[stage.arcs.first[asset]]
        yield _when(solved, t) | {
            "technology": texts([row.technology]),
            "zone": texts([solved.problem.graphs[asset].ownership.plant.zone or ""]),
            "online_year": solved.study.start_year + arc.tenure.online_year,
            "capacity_mw": number * module_mw,
            "storage_mwh": number * module_mw * (row.storage_hours or 0.0),
            "capital_cost": number * arc.spent,
            "keep": number > 0,
        }


def _when(solved: Solved, period: int) -> Columns:
    nodes = node_numbers(solved.assembly.tree, period)[:, None]
    return {"node": nodes, "period": period + 1, "year": solved.study.decision_years[period]}
