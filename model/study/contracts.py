"""Contracts for power and capacity."""

from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field

from .fields import Amount, Id, LifeYears, Megawatts, Record, Share, SignedAmount, Year

_NO_END_YEAR = 10_000
_ROUNDING = 1e-9


class Contract(Record):
    """A contract that is held, or that the plan may sign."""

    contract: Id
    """Name of the contract."""
    kind: Literal["ppa_in", "ppa_out", "cfd", "fip", "capacity"]
    """Power bought, power sold, a contract for difference, a feed-in premium or a capacity payment."""
    status: Literal["held", "offered"] = "held"
    """In force whatever the plan does, or open to `sign`."""
    plant: Id | None = None
    """The plant that it is on: needed for `fip` and `capacity`, and possible for `cfd` and `ppa_out`."""
    share: Share = 1.0
    """Share of that plant's output or capacity that it covers."""
    capacity_mw: Megawatts | None = None
    """Its size, if it is on no plant."""
    profile: Id | None = None
    """Plant whose capacity factors and weather shape that size. Empty: flat."""
    zone: Id | None = None
    """Where the power of a PPA on no plant is delivered."""
    price_per_mwh: SignedAmount | None = None
    """The PPA's price, or the strike price."""
    price_per_kw_year: Amount = 0.0
    """Fixed payment: received under `capacity` and `ppa_out`, paid under `ppa_in`."""
    min_take: Share = 1.0
    """Share of a `ppa_in`'s power that must be taken in every block."""
    from_year: Year | None = None
    """First year of delivery. Empty: from the start, its signing or its plant's completion."""
    until_year: Year | None = None
    """Last year of delivery. Empty: no end but that of `term_years`."""
    term_years: LifeYears | None = None
    """Years that it runs from its first year of delivery."""
    sign_from_year: Year | None = None
    """First year in which it may be signed."""
    sign_until_year: Year | None = None
    """Last year in which it may be signed."""
    co2_t_per_mwh: Annotated[float, Field(ge=0, le=2)] = 0.0
    """Tonnes of CO2 in each MWh of a `ppa_in`. They pay the CO2 price and count against the cap."""
    renewable: bool = False
    """Whether a `ppa_in` counts towards the renewable share."""
    capacity_credit: Share | None = None
    """Share of a PPA's size that adds to, or takes from, the reserve margin. Empty: its profile, else 1."""


class Term(NamedTuple):
    """A contract in force, and its years of delivery, counted from 0 at `start_year`."""

    contract: Contract
    years: range

    @classmethod
    def of(cls, row: Contract, start_year: int, earliest: int) -> Self:
        """If it cannot deliver before the year `earliest`. One held from before today has used up part of its term."""
        first = earliest if row.from_year is None else row.from_year - start_year
        first = first if row.status == "held" and earliest == 0 else max(first, earliest)
        stop = min((row.until_year or _NO_END_YEAR) + 1 - start_year, first + (row.term_years or _NO_END_YEAR))
        return cls(row, range(max(first, earliest), stop))


def is_oversold(terms: Sequence[Term]) -> bool:
    """Whether contracts on one plant cover more than all its output, or more than all its capacity, in some year."""
    for is_capacity in (False, True):
        alike = [term for term in terms if (term.contract.kind == "capacity") == is_capacity]
        for year in (term.years.start for term in alike):
            if sum(term.contract.share for term in alike if year in term.years) > 1 + _ROUNDING:
                return True
    return False
