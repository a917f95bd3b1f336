"""Valuing real options from a file, a stored project or flags, and estimating volatility."""

import dataclasses
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...db.files.cells import FLAGS, NO_OPTIONS, OptionNames
from ...db.files.toml import Document
from ...db.projects.prices import PriceSource, read_prices
from ...model.errors import Fault, InputError
from ...model.options import valuation
from ...model.options.project import DatedPrice, OptionProject
from ...model.options.valuation import OptionValuation
from ...model.options.volatility import VolatilityEstimate, estimate_volatility
from ..studies import PathLike
from .saved import PROJECTS

ProjectSource = OptionProject | PathLike
"""A project, its TOML file, or the name under which it is stored."""

_FLAGS = {"from_year": "--from", "to_year": "--to"}


def open_project(project: ProjectSource, db: PathLike | None = None) -> OptionProject:
    """Read and check an option project.

    Args:
        project: An `OptionProject`, its TOML file, or its stored name. A file wins over a stored name.
        db: The store, as in `plan`.

    Returns:
        The valid project.
    """
    return PROJECTS.open(project, db)


def save_project(project: ProjectSource, db: PathLike | None = None, *, overwrite: bool = False) -> str:
    """Store an option project with its price history.

    Args:
        project: An `OptionProject`, its TOML file, or its stored name.
        db: The store, as in `plan`.
        overwrite: Replace a different project of that name.

    Returns:
        The name that it is stored under.
    """
    return PROJECTS.save(project, db, overwrite=overwrite)


def value_options(project: ProjectSource, *, db: PathLike | None = None) -> OptionValuation:
    """Value all of a project's real options together, on a binomial lattice.

    Args:
        project: An `OptionProject`, its TOML file, or its stored name.
        db: The store, as in `plan`.

    Returns:
        Present values in the project's currency, the lattice, and the levels at which to act.
    """
    return valuation.value_options(open_project(project, db))


def value_from_flags(fields: dict[str, Any], price_file: str | None) -> OptionValuation:
    """Value a project given on the command line; faults name the flags."""
    prices = _history(price_file)[0] if price_file else ()
    with _naming_flags():
        project = Document("", fields, {}).record(OptionProject)
        return valuation.value_options(project.model_copy(update={"prices": prices}))


def price_volatility(
    file: PathLike,
    *,
    column: str | None = None,
    from_year: int | None = None,
    to_year: int | None = None,
    average: str | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> VolatilityEstimate:
    """Estimate a price's volatility from its history.

    Args:
        file: A CSV file or workbook of dates and prices.
        column: Header of the prices.
        from_year, to_year: The first and last year to use.
        average: Use the mean price of each "day", "month" or "year".
        sheet, date_order, encoding, decimal: Where the file does not show them: its sheet, "dmy", "mdy" or "ymd", its
            code page, and "." or ",".

    Returns:
        The yearly volatility of log returns, as a fraction, with its 95% interval.
    """
    part = {"column": column, "from_year": from_year, "to_year": to_year, "average": average}
    return _history(
        os.fspath(file), FLAGS, sheet=sheet, date_order=date_order, encoding=encoding, decimal=decimal, **part
    )[1]


def _history(
    file: str, names: OptionNames = NO_OPTIONS, **settings: object
) -> tuple[tuple[DatedPrice, ...], VolatilityEstimate]:
    with _naming_flags():
        source = Document("", {"file": file, **settings}, {}).record(PriceSource)
    prices = read_prices(source, names=names)
    try:
        return prices, estimate_volatility([row.date.isoformat() for row in prices], [row.price for row in prices])
    except InputError as error:
        raise InputError(dataclasses.replace(fault, file=file) for fault in error.faults) from None


@contextmanager
def _naming_flags() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(Fault(fault.problem, fault.remedy, _flag(fault.column)) for fault in error.faults) from None


def _flag(key: str | None) -> str | None:
    name = key and key.rpartition(".")[2]
    return name and _FLAGS.get(name, "--" + name.replace("_", "-"))
