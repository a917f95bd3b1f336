"""Fit a file of lifetimes, repairs or losses, and put the result on a study."""

import datetime
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import cast, get_args

from ...db.failures import logs
from ...db.failures.selection import selected
from ...db.failures.words import translated
from ...db.files.dates import DateOrder
from ...db.files.study import write_study
from ...db.files.study_checks import validate_study
from ...model.errors import Fault, InputError
from ...model.failures import (
    FailureFit,
    LossLogFit,
    ages_from_study,
    fit_lifetimes,
    fit_losses,
    fit_repairs,
    with_failure_fit,
    with_loss_fit,
)
from ...model.failures.records import refuse
from ...model.names import quoted
from ...model.study import Study
from ..studies import StudySource, open_study
from .changes import Change, changed_cells


def fit_failures(
    path: str | Path,
    *,
    kind: str | None = None,
    confidence: float = 0.95,
    since: datetime.date | None = None,
    until: datetime.date | None = None,
    study: StudySource | None = None,
    event: str | None = None,
    distribution: str = "auto",
    time_unit: str = "years",
    loss_unit: float = 1.0,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    db: str | None = None,
    where_selects: str | None = None,
    work: Mapping[str, str] | None = None,
) -> FailureFit | LossLogFit:
    """Fit a Weibull law to lifetimes or repairs, or event rates and sizes to losses.

    Args:
        path: The records, as a CSV file or a workbook.
        kind: "lifetimes", "repairs" or "losses". Default: as the columns show.
        confidence: Of the intervals, as a fraction.
        since, until: The first and last day for which a log is complete.
        study: Supplies the machines' ages for a log of repairs, and is not changed.
        event: The event of a log of losses with no such column. Default: the file's name.
        distribution: Of loss sizes: "auto", "fixed", "lognormal", "gamma" or "observed".
        time_unit: Of lifetimes: "years", "months", "days" or "hours".
        loss_unit: Multiplies each loss, such as 1000000 for millions.
        columns: Column → the file's header for it.
        where: Column → value; only such machines, or such failures, count.
        sheet, encoding, date_order, decimal: Where a file does not show them: its sheet, its code page, "dmy", "mdy" or
            "ymd", and "." or ",".
        db: The store, as in `plan`.
        where_selects: "machines", or "failures" to keep every machine's years. Default: as the log shows.
        work: The log's word for a kind of work, or "*" for any that is unknown → "failure", "overhaul",
            "replacement", "installation", "retirement" or "other".

    Returns:
        The estimates with their intervals. Scales are in years, and rates per year.
    """
    refuse(_option_faults(date_order, decimal, loss_unit))
    log = logs.read_log(path, columns=columns or {}, where=where or {}, sheet=sheet, encoding=encoding, decimal=decimal)
    kind, order = logs.kind_of(log.table, kind), cast(DateOrder | None, date_order)
    stated = {
        "A period": (since or until, ("repairs", "losses")),
        "A kind of work": (work, ("repairs",)),
        "A time unit": (time_unit != "years", ("lifetimes",)),
        "A loss unit, event name or distribution": (loss_unit != 1 or event or distribution != "auto", ("losses",)),
    }
    refuse(
        Fault(f"{option} has no meaning for {kind}", "Leave it out.")
        for option, (given, kinds) in stated.items()
        if given and kind not in kinds
    )
    unused = logs.unused_columns(log.table, kind)
    if work:
        log.table.cells["kind"] = translated(log.table.text("kind"), work)
    table = selected(log.table, kind, log.filters, where_selects, order)
    fit: FailureFit | LossLogFit
    with logs.faults_placed_in(table):
        if kind == "lifetimes":
            fit = fit_lifetimes(logs.lifetimes_in(table, time_unit, log.units), confidence=confidence)
        elif kind == "repairs":
            records = logs.repairs_in(table, order, log.units)
            if study is not None:
                records = ages_from_study(open_study(study, db), *records)
            fit = fit_repairs(*records, since=since, until=until, confidence=confidence)
        else:
            if event and "event" in table:
                raise InputError(Fault("The log names its own events", "Choose one with --where event=NAME."))
            unit = logs.factor_of("loss", log.units) if loss_unit == 1 else loss_unit
            losses = logs.losses_in(table, order, event or Path(path).stem, unit)
            fit = fit_losses(losses, since=since, until=until, distribution=distribution, confidence=confidence)
    ignored = [f"Columns not used: {', '.join(map(quoted, unused))}."] if unused else []
    return replace(fit, warnings=(*ignored, *table.notes, *fit.warnings))


def _option_faults(date_order: str | None, decimal: str | None, loss_unit: float) -> list[Fault]:
    faults = []
    if date_order not in (None, *get_args(DateOrder)):
        faults.append(Fault(f"There is no date order {quoted(date_order)}", "Use dmy, mdy or ymd."))
    if decimal not in (None, ".", ","):
        faults.append(Fault(f"There is no decimal mark {quoted(decimal)}", "Use a point or a comma."))
    if not 0 < loss_unit <= 1e18:
        faults.append(Fault(f"The loss unit is {loss_unit:g}", "Give a number above 0, such as 1000000 for millions."))
    return faults


def apply_fit(
    study: StudySource,
    fit: FailureFit | LossLogFit,
    *,
    equipment: Collection[str] = (),
    plant: str | None = None,
    db: str | None = None,
) -> Study:
    """Put a fit on a study's equipment or on its risk events. Nothing is written.

    Args:
        study: A `Study`, its folder or workbook, or its stored name.
        fit: From `fit_failures`.
        equipment: The machines or designs that take a Weibull fit. Default: those of the log.
        plant: The plant of a log of losses with no such column.
        db: The store, as in `plan`.

    Returns:
        A checked copy.
    """
    study = open_study(study, db)
    if isinstance(fit, LossLogFit):
        if equipment:
            raise InputError(
                Fault("A log of losses is written onto plants, not equipment", "Name the plant with --plant.")
            )
        if plant and any(event.plant for event in fit.events):
            raise InputError(Fault("The log names its own plants", "Choose one with --where plant=NAME."))
        return validate_study(with_loss_fit(study, fit, plant))
    if plant:
        raise InputError(Fault("A Weibull fit is written onto equipment, not plants", "Name it with --equipment."))
    return validate_study(with_failure_fit(study, fit, equipment))


def write_fit(
    study: StudySource,
    fit: FailureFit | LossLogFit,
    output: Path | None,
    *,
    equipment: Collection[str] = (),
    plant: str | None = None,
    overwrite: bool = False,
    db: str | None = None,
) -> list[Change]:
    """The cells that the fit changes. The changed study is written to `output`, if there is one."""
    before = open_study(study, db)
    after = apply_fit(before, fit, equipment=equipment, plant=plant)
    if output is not None:
        write_study(after, output, overwrite=overwrite)
    return changed_cells(before, after)
