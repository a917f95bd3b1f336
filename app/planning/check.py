"""Finding what rules out a plan, before any search."""

from dataclasses import replace

from ...model.errors import Fault, InputError
from ...model.study import Study
from ...model.study.catalogue import with_defaults
from ...model.study.checks.settings import check_operable
from ...scenarios.branching import build_tree
from ...solvers.effort import Effort
from ...solvers.problem import Assembly
from ...solvers.results.obstacles import Obstacles
from ..studies import PathLike, StudySummary, summarize_study
from ..weather.feed import with_weather


def check_study(study: Study, db: PathLike | None = None) -> StudySummary:
    """The summary of a valid study. InputError if it is complete, but plainly has no plan or is too large for one."""
    if faults := list(check_operable(study)):
        raise InputError(faults)
    summary = summarize_study(study)
    if summary.lacks_for_a_plan:
        return summary
    Effort.of_study(study := with_defaults(study)).refuse_beyond_memory()
    try:
        study = with_weather(study, db)[0]
    except InputError as error:
        return replace(summary, lacks_for_a_plan=error.faults)
    assembly = Assembly(study, build_tree(study))
    Effort.of_problem(assembly.problem).refuse_beyond_memory()
    if obstacles := Obstacles(assembly).warnings():
        raise InputError(Fault(each.text, each.remedy) for each in obstacles)
    return summary
