"""A study over a longer horizon, to see whether today's decisions rest on where it ends."""

import numpy as np

from ..model.study import Study
from ..model.study.checks.settings import MAX_HORIZON_YEARS
from .branching import build_tree
from .tree import Tree, TreeStage, hedge_driver, output_driver
from .trees.drivers import independent_drivers
from .trees.lattice import period_means


def lengthened(study: Study) -> tuple[Study, Tree] | None:
    """Twice as long, by one or two more periods in which nothing more is learned and the last limits go on.

    The tree must be passed with the study, whose own inputs do not describe it. None if it is as long as can be.
    """
    horizon, last = sum(study.period_years), len(study.period_years)
    if not (more := min(horizon, MAX_HORIZON_YEARS - horizon)):
        return None
    extra = (more,) if more <= study.period_years[-1] else (more // 2, more - more // 2)
    limits = {key: (*own, *own[-1:] * len(extra)) for key, own in study.limits if isinstance(own, tuple) and own[1:]}
    final = [row for row in study.linear_limits if row.period == last]
    later = [row.model_copy(update={"period": last + 1 + step}) for row in final for step in range(len(extra))]
    # What is forced must still be done inside the first horizon.
    due = {"until_year": study.start_year + horizon - 1}
    rules = (r.model_copy(update=due) if r.rule == "force" and r.until_year is None else r for r in study.rules)
    longer = study.model_copy(
        update={
            "period_years": (*study.period_years, *extra),
            "limits": study.limits.model_copy(update=limits),
            "linear_limits": (*study.linear_limits, *later),
            "rules": tuple(rules),
        }
    )
    return longer, _continued(build_tree(study), longer)


def _continued(tree: Tree, longer: Study) -> Tree:
    """Levels stay as they are at each leaf, but for their drift. The weather is as expected."""
    leaves, last = tree.stages[-1], len(tree.stages) - 1
    means = {name: period_means(own.drift, longer.period_years) for name, own in independent_drivers(longer).items()}
    lasting = {n: level for n, level in leaves.levels.items() if not n.startswith((output_driver(""), hedge_driver("")))}
    stages = list(tree.stages)
    for period in range(last + 1, len(longer.period_years)):
        growth = {name: own[period] / own[last] for name, own in means.items()}
        levels = {name: level * growth.get(name, 1.0) for name, level in lasting.items()}
        stages.append(TreeStage(np.arange(len(leaves)), np.ones(len(leaves)), levels, ("no branch",) * len(leaves)))
    return Tree(tuple(stages))
