"""Putting a plan's actions where other systems can read them."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...db.connectors.actions_table import write_actions
from ...db.connectors.database import Server, parse_url, server_at
from ...db.connectors.mapping_file import read_mapping
from ...db.connectors.readers import server_of
from ...db.store import Run, open_store
from ...db.store.schema import full_metadata
from ...model.addresses import is_address
from ...model.errors import Fault, InputError
from ...model.names import quoted
from ...model.plan import Plan
from ...model.results import Result
from ...model.study import Study
from ...model.study.marks import assumed_values
from ..assumptions import assumption_summary
from ..studies import PathLike

_TABLE_OF_KIND = {"equipment": "equipment", "plant": "plants"}


@dataclass(frozen=True)
class Published(Result):
    """What was written."""

    run_id: int
    study: str
    address: str
    table: str
    rows: int
    rows_replaced: int
    assumptions: str | None


def publish(
    run_id: int,
    to: PathLike,
    table: str,
    *,
    all_nodes: bool = False,
    replace: bool = False,
    password_env: str | None = None,
    db: PathLike | None = None,
) -> Published:
    """Write a run's actions to a table of your own database, in place of that run's earlier rows.

    Args:
        run_id: A stored run's number.
        to: A database URL, or the mapping of a database.
        table: NAME or SCHEMA.NAME. It is created if need be.
        all_nodes: Later actions too, for every outcome.
        replace: Also delete the rows of the study's other runs.
        password_env: The variable that holds the password. Default: GRIDFOLIO_SOURCE_PASSWORD.
        db: The store, as in `plan`.

    Returns:
        How many rows were written and replaced.
    """
    server, store = _server(os.fspath(to), password_env), open_store(db)
    run = store.run(run_id)
    plan, study = store.load_plan(run.id), store.load_revision(run.revision_id)
    if not plan.found:
        raise InputError(Fault(f"Run {run.id} found no plan", f"`gridfolio show {run.id}` says why."))
    if table.lower() in full_metadata().tables:
        raise InputError(Fault(f"A store has a table {quoted(table)} of its own", "Choose another name."))
    rows = list(_rows(run, plan, study, all_nodes))
    own = {"study": run.study_name} | ({} if replace else _identity(run))
    replaced = write_actions(server, table, rows, own)
    return Published(run.id, run.study_name, server.address, table, len(rows), replaced, assumption_summary(study))


def _server(to: str, password_env: str | None) -> Server:
    if is_address(to):
        return server_at(parse_url(to), password_env)
    mapping = read_mapping(to) if to.lower().endswith(".toml") else None
    if mapping is None or mapping.keys.source.file:
        remedy = "Give a URL, such as sqlite:///actions.db, or the mapping of a database."
        raise InputError(Fault("Actions are published to a database", remedy))
    return server_of(mapping, password_env)


def _identity(run: Run) -> dict[str, Any]:
    """Two planners' stores can each have a run 1, so its time counts too: in seconds, as any database keeps it."""
    return {"run_id": run.id, "planned_at": run.created_at.replace(microsecond=0, tzinfo=None)}


def _rows(run: Run, plan: Plan, study: Study, all_nodes: bool) -> Iterator[dict[str, Any]]:
    assumed = Counter((each.table, each.row) for each in assumed_values(study))
    common = {"study": run.study_name, "plan_status": run.status, **_identity(run)}
    decisions = plan.decisions if all_nodes else plan.decisions[plan.decisions["node"] == 0]
    for row in decisions.merge(plan.nodes.drop(columns="period"), on="node").to_dict("records"):
        yield common | {
            **{name: row[name] for name in ("node", "probability", "kind", "subject", "action")},
            "parent_node": row["parent"] if row["node"] else None,
            "outcome": row["label"][:400],
            "decision_year": row["year"],
            "assumed_values": assumed[_TABLE_OF_KIND[row["kind"]], row["subject"]],
        }
