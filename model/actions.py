"""The one table of actions. Rules, ties, plans and every output follow from it."""

from typing import TYPE_CHECKING, Literal, NamedTuple


class ActionSpec(NamedTuple):
    """Something that can be decided."""

    name: str
    kind: Literal["trade", "work", "cover", "contract"]
    """A trade changes who holds a plant, work is done on a machine, and cover is taken for a plant for one period.

    The subject of the last kind is a contract.
    """
    noun: str = ""
    """What a plant then has, for cover."""


# The weightiest first. Plans list them in this order, and of two that are worth the same, take the later.
ACTION_SPECS = (
    ActionSpec("buy", "trade"),
    ActionSpec("build", "trade"),
    ActionSpec("sell", "trade"),
    ActionSpec("sign", "contract"),
    ActionSpec("retire", "work"),
    ActionSpec("replace", "work"),
    ActionSpec("overhaul", "work"),
    ActionSpec("mothball", "work"),
    ActionSpec("restart", "work"),
    ActionSpec("insure", "cover", "insurance"),
    ActionSpec("hedge", "cover", "weather hedge"),
    ActionSpec("keep", "work"),
)


def _names(*kinds: str) -> tuple[str, ...]:
    return tuple(spec.name for spec in ACTION_SPECS if spec.kind in kinds)


ACTIONS = tuple(spec.name for spec in ACTION_SPECS)
TRADE_ACTIONS, EQUIPMENT_ACTIONS, COVER_ACTIONS = _names("trade"), _names("work"), _names("cover")
PLANT_ACTIONS, CONTRACT_ACTIONS = _names("trade", "cover"), _names("contract")
ACTION_RANK = {name: rank for rank, name in enumerate(reversed(ACTIONS))}
"""0 for keeping, and more for weightier actions."""


def action_noun(action: str) -> str:
    """For the label of its row in a timeline."""
    return ACTION_SPECS[ACTIONS.index(action)].noun or action


if TYPE_CHECKING:
    Action = str
else:
    Action = Literal[ACTIONS]
