"""The keys of a mapping file: where a source is, and how its columns become a study's."""

import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from ...model.study.assets import Kind
from ...model.study.fields import Amount, Days, Id, LifeYears, Positive, Record, Share, SignedAmount, Year
from .formulas import formula_columns
from .targets import SYNCED, WORK_ORDERS

UNDECIDED = "?"
"""What a draft writes where only the user can say."""
PLACEHOLDER = re.compile(r"\{([^{}]+?)(\??)\}")
"""A column in a template. With a question mark, it may be empty."""

Efficiency = Annotated[float, Field(gt=0, le=1)]


class Source(Record):
    """The database or file."""

    url: str | None = None
    """A SQLAlchemy URL without its password."""
    url_env: Id | None = None
    """Environment variable that holds the whole URL."""
    password_env: Id | None = None
    """Environment variable that holds the password."""
    file: str | None = None
    """A CSV file or an Excel workbook, relative to the mapping."""
    encoding: Id | None = None
    """Encoding of files that are not Unicode."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the figures do not show it."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of dates, where they do not show it."""
    missing: tuple[str, ...] = ()
    """More spellings of an empty figure or date, such as -999."""


class Rule(Record):
    """How one column of the study is filled. A bare name stands for `{ column = NAME }`."""

    column: Id | None = None
    """The source's column."""
    template: Id | None = None
    """Text with columns in braces, such as "{site} {unit}"."""
    formula: Annotated[str, Field(max_length=1000)] | None = None
    """Arithmetic with columns in brackets, such as "[staff] + [upkeep]"."""
    value: Any = None
    """One value for every row."""
    unit: Id | None = None
    """The source's unit."""
    codes: dict[str, str] | None = None
    """The source's code → its meaning; "*" stands for all others."""
    zero_is_empty: bool = False
    """Read 0 as not given."""
    first_characters: Annotated[int, Field(ge=1)] | None = None
    """Keep just so many of the text's characters, before any codes."""
    otherwise: tuple[Id, ...] = ()
    """Columns that stand in, in this order, where `column` is empty."""
    until: Id | None = None
    """With `column` a start, the column of the end; the value is the days between them."""
    number_repeats: bool = False
    """Add #2, #3 and so on to a name that an earlier row has."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str) else given

    @property
    def source_columns(self) -> list[str]:
        """The columns that it reads."""
        if self.formula:
            return formula_columns(self.formula)
        if self.column:
            return [self.column, *self.otherwise, *filter(None, [self.until])]
        return [name for name, _ in PLACEHOLDER.findall(self.template or "")]


class LeaveOut(Record):
    """Rows to leave out: those that meet every test given here."""

    column: Id
    """The source's column to test."""
    one_of: tuple[str, ...] | None = None
    """Leave out these values; "" is an empty cell."""
    not_one_of: tuple[str, ...] | None = None
    """Leave out all other values."""
    below: float | None = None
    """Leave out smaller figures, in the source's unit."""
    above: float | None = None
    """Leave out larger figures."""
    after_start_year: bool = False
    """Leave out years and dates after the study's `start_year`."""
    why: Id
    """The reason, which every sync lists."""


class Place(Record):
    """A table of the source."""

    table: Id | None = None
    """A database's table or view, as NAME or SCHEMA.NAME."""
    query: str | None = None
    """One SELECT statement."""
    file: str | None = None
    """A file, in place of the source."""
    sheet: Id | None = None
    """The sheet of a workbook."""


class Lookup(Place):
    """A table whose columns are added to each row, as NAME.COLUMN."""

    on: Id
    """The row's column that points at it."""
    key: Id
    """Its column that is pointed at."""
    same: tuple[Id, ...] = ()
    """More columns, which both tables have and which must agree too."""
    where: dict[str, str] = Field(default_factory=dict)
    """Its column → a value: only such rows count, and a row that finds none gets empty cells."""


class Feed(Place):
    """Where the rows of one table of the study come from."""

    columns: dict[str, Rule]
    """The study's column → how it is filled."""
    lookups: dict[str, Lookup] = Field(default_factory=dict)
    """Other tables, by a name of your choice."""
    leave_out: tuple[LeaveOut, ...] = ()
    """Filters, of which the first that fits gives the reason."""
    keep: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """The source's column → its values in the rows that are taken. Any other value stops the sync."""
    unused: dict[str, str] = Field(default_factory=dict)
    """The source's column → why it is not read, though it seems to matter."""


class WorkOrders(Feed):
    """A log of work, for the years of overhauls and the failure fits."""

    since: datetime.date | None = None
    """First day from which every failure is in the log."""
    until: datetime.date | None = None
    """Last such day."""
    fit_by: Literal["technology", "fleet", "none"] = "technology"
    """Which machines share one failure process."""
    least_failures: Annotated[int, Field(ge=3)] = 10
    """With fewer failures than this, a fit is not used."""


class Defaults(Record):
    """What to assume of a technology's machines where the source is silent."""

    kind: Kind | None = None
    """The kind of plant that such a machine stands in."""
    fuel: Id | None = None
    """Its fuel."""
    built_year: Year | None = None
    """Its year of building."""
    age_years: Annotated[int, Field(ge=0, le=150)] | None = None
    """Or its age in `start_year`."""
    efficiency: Efficiency | None = None
    min_utilization: Share | None = None
    max_utilization: Share | None = None
    capacity_factor: Efficiency | None = None
    """Yearly output over capacity: the profile of sun and wind, the `annual_energy_mwh` of water."""
    capacity_credit: Share | None = None
    degradation_per_year: Annotated[float, Field(ge=0, le=0.2)] | None = None
    storage_hours: Positive | None = None
    """MWh in the store for each MW."""
    round_trip_efficiency: Efficiency | None = None
    """Of a store. The loss is shared equally between charging and discharging."""
    max_life_years: LifeYears | None = None
    variable_cost_per_mwh: Amount | None = None
    personnel_cost_per_kw: Amount | None = None
    other_cost_per_kw: Amount | None = None
    forced_outage_rate: Annotated[float, Field(ge=0, lt=1)] | None = None
    mean_repair_hours: Positive | None = None
    weibull_shape: Annotated[float, Field(gt=0, le=20)] | None = None
    weibull_scale_years: Positive | None = None
    repair_days: Amount | None = None
    failure_cost_per_mw_day: Amount | None = None
    """Cost of a failure for each MW and day of repair, so that brief failures are not priced like long ones."""
    overhaul_cost_per_kw: Amount | None = None
    overhaul_life_years: LifeYears | None = None
    overhaul_efficiency_gain: Share | None = None
    overhaul_days: Days | None = None
    retirement_cost_per_kw: SignedAmount | None = None
    replacement_cost_per_kw: Amount | None = None
    """Capital cost of a new machine of the same technology, fuel and size."""
    replacement_efficiency: Efficiency | None = None
    replacement_life_years: LifeYears | None = None
    replacement_days: Days | None = None
    without: tuple[str, ...] = ()
    """Keys of this list for which nothing is to be assumed."""


class FuelDefaults(Record):
    """What to assume of a fuel that the source only names."""

    like: Id | None = None
    """A built-in fuel whose figures fill the rest."""
    price_per_mwh_fuel: SignedAmount | None = None
    co2_t_per_mwh_fuel: Annotated[float, Field(ge=0, le=2)] | None = None
    renewable: bool | None = None


class DefaultsFile(Record):
    """Defaults by technology and by fuel."""

    defaults: dict[str, Defaults] = Field(default_factory=dict)
    """By technology; those under `all` serve every technology."""
    fuel_defaults: dict[str, FuelDefaults] = Field(default_factory=dict)
    """By fuel."""


class MappingFile(DefaultsFile):
    """A whole mapping."""

    name: Id
    """What the study calls this source. Under a new name, its earlier values would count as your own."""
    currency: Annotated[str, Field(min_length=1, max_length=20)]
    """Unit of the money in the source and in this file."""
    usd_rate: Positive | None = None
    """Units of that currency to the US dollar, for the built-in defaults."""
    built_in_defaults: bool = True
    """Whether the built-in defaults fill what this file's do not."""
    notes: tuple[str, ...] = ()
    """What every sync is to say about this source."""
    source: Source
    """The database or file."""
    study: dict[str, Any] = Field(default_factory=dict)
    """Keys of study.toml, for a study that the first sync creates."""
    equipment: Feed | None = None
    designs: Feed | None = None
    fuels: Feed | None = None
    plants: Feed | None = None
    work_orders: WorkOrders | None = None

    @property
    def feeds(self) -> dict[str, Feed]:
        """The sections that are present."""
        return {name: feed for name in (*SYNCED, WORK_ORDERS) if (feed := getattr(self, name))}
