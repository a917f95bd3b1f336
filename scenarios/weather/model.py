"""A fitted weather model, and its form as plain JSON values."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ...model.errors import Fault, InputError
from ...model.names import quoted, suggest
from ..tree import Floats
from .history import History
from .processes import CELL_PROBABILITIES, PROCESSES, Process, SeasonalVar
from .sun import COMMON_YEAR, DAYS_IN_MONTH, MEAN_DAYS_IN_MONTH, ceilings, sum_by_month

FORMAT = 1


@dataclass(frozen=True, eq=False)
class WeatherModel:
    """Everything needed to simulate some stations and to replay their past. Series 2s and 2s + 1 are station s's."""

    method: str
    stations: tuple[str, ...]
    latitudes: tuple[float, ...]
    process: Process
    history: History
    level: Floats
    """Factor on each series: 1 at the record's mean level."""
    simulated_source: bool = False
    """Whether the records were themselves simulated."""
    estimated_sunshine: tuple[str, ...] = ()
    """The stations whose sunshine was worked out from their irradiation."""

    @cached_property
    def ceilings(self) -> Floats:
        """The most that the sun allows on each day of a common year (365 × series)."""
        return np.hstack([ceilings(latitude, COMMON_YEAR) for latitude in self.latitudes])

    def mean_totals(self) -> Floats | None:
        """Exact mean monthly totals (12 × series), where the process has a closed form for them."""
        if not isinstance(self.process, SeasonalVar):
            return None
        ratios = np.minimum(self.process.quantiles * self.level[:, None], 1) @ CELL_PROBABILITIES
        return ratios * sum_by_month(self.ceilings) * (MEAN_DAYS_IN_MONTH / DAYS_IN_MONTH)[:, None]

    def station_index(self, station: str | None) -> int:
        """Position of a station, which need not be named if there is only one."""
        if station is None and len(self.stations) == 1:
            return 0
        if station in self.stations:
            return self.stations.index(station)
        problem = f"The weather model has no station {quoted(station)}" if station else "No weather station is named"
        raise InputError(Fault(problem, suggest(station or "", self.stations)))

    def to_json(self) -> dict[str, Any]:
        """Plain values from which `from_json` rebuilds the model exactly."""
        return {
            "format": FORMAT,
            "method": self.method,
            "stations": list(self.stations),
            "latitudes": list(self.latitudes),
            "process": {field.name: getattr(self.process, field.name).tolist() for field in fields(self.process)},
            "first_year": self.history.first_year,
            "totals": self.history.totals.tolist(),
            "missing_days": self.history.missing_days.tolist(),
            "level": self.level.tolist(),
            "simulated_source": self.simulated_source,
            "estimated_sunshine": list(self.estimated_sunshine),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "WeatherModel":
        """The inverse of `to_json`."""
        if stored["format"] > FORMAT:
            raise InputError(Fault("A newer Gridfolio fitted this weather model", "Upgrade, or fit it again."))
        arrays = {name: np.array(values, dtype=float) for name, values in stored["process"].items()}
        return cls(
            stored["method"],
            tuple(stored["stations"]),
            tuple(stored["latitudes"]),
            PROCESSES[stored["method"]](**arrays),
            History(stored["first_year"], np.array(stored["totals"]), np.array(stored["missing_days"])),
            np.array(stored["level"]),
            stored["simulated_source"],
            tuple(stored.get("estimated_sunshine", ())),
        )
