"""The contracts of one plant: those in force, those that can be signed, and their fixed payments."""

from collections.abc import Iterator, Sequence

from ..study.assets import Plant
from ..study.contracts import Contract, Term, is_oversold
from ..study.stand_ins import KW_PER_MW, contract_of
from .timeline import NEVER, Floats, Timeline, overlap

Terms = tuple[Term, ...]


class PlantContracts:
    """A contract on no plant is the only one of the plant that stands in for it."""

    def __init__(self, time: Timeline, plant: Plant, on_plant: Sequence[Contract]) -> None:
        self.time, self.own = time, contract_of(plant)
        rows = [self.own] if self.own else on_plant
        self.held, self.offered = ([row for row in rows if row.status == status] for status in ("held", "offered"))

    def in_force(self, online_year: int, signed: Terms = ()) -> Terms:
        """Those of a plant that is in service from a year."""
        held = (Term.of(row, self.time.start_year, online_year) for row in self.held)
        return tuple(term for term in (*held, *signed) if term.years)

    def on_machines(self, online_year: int, signed: Terms = ()) -> Terms:
        """A stand-in is in service only while its contract delivers, so its machine need not know the years."""
        return (Term(self.own, range(NEVER)),) if self.own else self.in_force(online_year, signed)

    def signings(self, signed: Terms, period: int, life: range) -> Iterator[Terms]:
        """Each set of offers that can be signed at a decision, none first."""
        year, sets = max(self.time.periods[period].start, life.start), [Terms()]
        for row in self.offered:
            term = Term.of(row, self.time.start_year, year)
            is_open = self.time.in_window(period, row.sign_from_year, row.sign_until_year)
            is_new = all(other.contract != row for other in signed)
            if is_open and is_new and overlap(term.years, year, min(life.stop, self.time.horizon)):
                sets += [(*own, term) for own in sets]
        return (own for own in sets if not (own and is_oversold(self.in_force(life.start, signed + own))))

    def fixed_payments(self, terms: Terms, years: range, firm_mw: Floats) -> dict[str, Floats]:
        """By line, the present cost in each year of a machine's prices per kW."""
        costs: dict[str, Floats] = {}
        for row, delivery in terms:
            if row.kind == "capacity" or (row.plant is None and row.kind != "cfd"):
                key, line = f"contracts.{row.contract}.price_per_kw_year", payment_line(row)
                price = self.time.forecasts.values(key, years, row.price_per_kw_year) * [k in delivery for k in years]
                size_kw = KW_PER_MW * (row.capacity_mw or row.share * firm_mw)
                costs[line] = costs.get(line, 0.0) + cost_sign(row) * price * size_kw * self.time.year_end[years]
        return costs


def payment_line(row: Contract) -> str:
    """The line of its prices."""
    return "contract_payments" if row.kind == "ppa_in" else "contract_receipts"


def cost_sign(row: Contract) -> float:
    """Of its prices, as costs."""
    return 1.0 if row.kind == "ppa_in" else -1.0


def from_year(terms: Terms, year: int) -> Terms:
    """Without their past years, and in one order, so that histories with the same future are one state."""
    left = (Term(row, overlap(years, year, years.stop)) for row, years in terms)
    return tuple(sorted(left, key=lambda term: term.contract.contract))
