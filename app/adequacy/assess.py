"""Assessing the adequacy of a plan, or of today's fleet."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import get_args

from threadpoolctl import threadpool_limits

from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ...model.solving import Progress, SolveOptions
from ...model.study import Study
from ...model.study.faults import key_fault
from ...model.study.load import Block
from ...model.study.settings import RELIABILITY_LIMITS
from ...solvers.adequacy.assessor import DEFAULT_SAMPLES, MOST_SAMPLES, Method
from ..planning.keeper import Keeper
from ..planning.result import PlanResult
from ..planning.run import load_run, prepare, run_plan
from ..planning.words import status_text
from ..studies import PathLike, StudySource, open_study
from ..sweeps.batch import Tally
from .doubts import notes, warnings
from .result import Adequacy
from .survey import Survey


def adequacy(
    source: StudySource | PlanResult | int,
    *,
    today: bool = False,
    elcc: str | Sequence[str] | Mapping[str, float | None] = (),
    elcc_years: Sequence[int] = (),
    elcc_index: str = "lole_hours",
    scale_load: bool = False,
    overhauls: bool = True,
    method: Method = "auto",
    samples: int = DEFAULT_SAMPLES,
    gap: float | None = None,
    time_limit: float | None = None,
    db: PathLike | None = None,
    store: bool = True,
    progress: Callable[[Progress | Tally], None] | None = None,
) -> Adequacy:
    """Loss-of-load hours and days and unserved energy, by year and branch, with ELCCs and the effect of overhauls.

    Args:
        source: A plan, a stored run's number, or a study as for `plan`. A study is planned, unless a stored run fits.
        today: Assess today's fleet, kept as it is, and make no plan.
        elcc: Plants, machines, links, contracts, technologies or kinds to value. A dict gives a technology's MW.
        elcc_years: Calendar years in which to give them. Default: those of the decisions.
        elcc_index: The index that an ELCC holds level: "lole_hours", "lole_days" or "eens_mwh".
        scale_load: For an ELCC, let load grow in its own shape and count MW at the peak, not evenly in all hours.
        overhauls: Work out what each of today's overhauls and replacements does.
        method: "convolution", "simulation", or "auto": the first wherever it is exact.
        samples: Years to simulate for each figure.
        gap, time_limit, db, store: As in `plan`, if a plan has to be made.
        progress: Called with the plan's `Progress`, and then with a `Tally` of the years assessed.

    Returns:
        The indices of each year and branch.
    """
    if faults := list(_option_faults(method, samples, elcc_index)):
        raise InputError(faults)
    plan = load_run(int(source), db) if isinstance(source, Integral) else source
    study = plan.study if isinstance(plan, PlanResult) else open_study(plan, db)  # type: ignore[arg-type]
    if study.demand is None or (not study.demand.annual_mwh and not study.forecasts):
        raise InputError(key_fault("demand", "There is no load to lose", "Add a [demand] section with annual_mwh."))
    sizes = dict(elcc) if isinstance(elcc, Mapping) else dict.fromkeys([elcc] if isinstance(elcc, str) else elcc)
    with threadpool_limits(1, user_api="blas"):
        complete = study if isinstance(plan, PlanResult) else prepare(_with_a_year(study) if today else study, db)[0]
        survey = Survey(complete, method, samples, progress)
        survey.check(sizes, elcc_years, elcc_index)
        if not (today or isinstance(plan, PlanResult)):
            options = SolveOptions(gap, time_limit)
            stored = _stored_plan(complete, options, db) if store else None
            plan = stored or run_plan(study, options, db=db, store=store, progress=progress)
        followed = plan if isinstance(plan, PlanResult) and not today else None
        if followed and not followed.found:
            raise InputError(Fault(status_text(followed).rstrip("."), "See `gridfolio plan`, or assess --today."))
        years, branches = survey.follow(followed)
        return Adequacy(
            study=complete,
            run_id=followed.run_id if followed else None,
            fleet="plan" if followed else "today",
            years=years,
            branches=branches,
            worst=survey.worst(),
            elcc=tuple(survey.elccs(sizes, elcc_years or complete.decision_years, elcc_index, scaled=scale_load)),
            elcc_index=elcc_index,
            overhauls=tuple(survey.works()) if overhauls else (),
            method=survey.method,
            samples=survey.assessor.draws.samples if survey.method != "convolution" else None,
            hours="history" if survey.assessor.hours.is_hourly else "blocks",
            warnings=tuple(warnings(survey, years, elcc_index if sizes else None)),
            notes=tuple(notes(survey, followed)),
        )


def _stored_plan(study: Study, options: SolveOptions, db: PathLike | None) -> PlanResult | None:
    """The best run of the same inputs, unless a gap or a time limit asks for a better one."""
    known = Keeper(db).best_run(study, None)
    if not (known and known.found):
        return None
    is_asked = options.gap is not None or options.time_limit is not None
    is_close = known.status == "optimal" or (known.gap is not None and known.gap <= options.target_gap)
    return known if is_close or not is_asked else None


def _option_faults(method: str, samples: int, index: str) -> Iterator[Fault]:
    if method not in get_args(Method):
        yield Fault(f"There is no method {quoted(method)}", f"Use {', '.join(get_args(Method))}.")
    if not 10 <= samples <= MOST_SAMPLES:
        yield Fault(f"{samples:,} years cannot be simulated", f"Give from 10 to {MOST_SAMPLES:,} samples.")
    if index not in RELIABILITY_LIMITS:
        yield Fault(f"There is no index {quoted(index)}", suggest(index, RELIABILITY_LIMITS))


def _with_a_year(study: Study) -> Study:
    """A fleet needs no periods, and with an hourly history no blocks."""
    blocks = study.blocks or (Block(block="year", hours=8760),) * bool(study.hourly)
    return study.model_copy(update={"period_years": study.period_years or (1,), "blocks": blocks})
