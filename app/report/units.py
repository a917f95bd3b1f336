"""Large figures in words that a board reads."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...model.formats import amount, signed
from .blocks import Figure

_POWERS = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"), (1e3, "thousand"))
_PREFIXED = {"MW": {1e3: "GW"}, "MWh": {1e3: "GWh", 1e6: "TWh"}}


@dataclass(frozen=True)
class Scale:
    """One unit for figures that are read together."""

    size: float
    unit: str
    decimals: int
    plain_unit: str = ""
    """That of the values themselves."""

    @classmethod
    def of(cls, values: Iterable[float | None], unit: str, *, least: float = 100) -> "Scale":
        """The largest unit in which the largest of the values is at least `least`."""
        top = max((abs(value) for value in values if value is not None and math.isfinite(value)), default=0.0)
        size, word = next(((size, word) for size, word in _POWERS if top >= least * size), (1.0, ""))
        decimals = min(max(3 - math.floor(math.log10(top / size)), 0), 6) if top else 0
        first, _, rest = unit.partition(" ")
        prefixed = _PREFIXED.get(first, {}).get(size)
        return cls(
            size,
            (f"{prefixed} {rest}" if prefixed else f"{word} {_after_figure(unit) if word else unit}").strip(),
            decimals,
            unit,
        )

    def figure(self, value: float | None, *, sign: bool = False) -> Figure:
        """The value in full, and on a page in this unit."""
        return Figure(signed(value) if sign else amount(value), self.text(value, sign=sign), value)

    def label(self, name: str = "") -> Figure:
        """A title or header that names the unit in which the figures are shown."""
        full, brief = (f"{name} ({unit})" if name and unit else name or unit for unit in (self.plain_unit, self.unit))
        return Figure(full, brief)

    def text(self, value: float | None, *, sign: bool = False) -> str:
        """The value in this unit, which is not written. Only 0 is written as 0."""
        if value is None or not math.isfinite(value):
            return "n/a"
        scaled = value / self.size
        if not scaled:
            return "0"
        decimals = self.decimals if round(scaled, self.decimals) else min(-math.floor(math.log10(abs(scaled))), 6)
        return _minus(f"{scaled:{'+' if sign else ''},.{decimals}f}")


def money(value: float | None, currency: str, *, sign: bool = False) -> str:
    """A sum to three significant digits from a million up, such as 5.99 billion USD."""
    if value is None or not math.isfinite(value):
        return "n/a"
    rounded = float(f"{value:.3g}")
    size, word = next(((size, word) for size, word in _POWERS[:-1] if abs(rounded) >= size), (1.0, ""))
    figure = f"{rounded / size:,.{max(2 - math.floor(math.log10(abs(rounded) / size)), 0)}f}" if word else amount(value)
    return " ".join(filter(None, [("+" if sign and value > 0 else "") + _minus(figure), word, _after_figure(currency)]))


def in_full(value: float | None, unit: str = "") -> str:
    """A figure as the terminal gives it, with its unit."""
    return "n/a" if value is None else f"{amount(value)} {_after_figure(unit)}".strip()


def proven_range(low: float | None, high: float | None, currency: str) -> str:
    """What the gaps leave open; empty if the ends agree as far as they are written."""
    least, most = money(low, currency), money(high, currency)
    if low is None or high is None:
        return f"at least {least}" if low is not None else "no bounds" if high is None else f"at most {most}"
    return "" if least == most else f"between {_without_shared_unit(least, most)} and {most}"


def _without_shared_unit(first: str, second: str) -> str:
    figure, _, unit = first.partition(" ")
    return figure if unit == second.partition(" ")[2] else first


def chance(probability: float) -> str:
    """A whole percentage that is 0% or 100% only if it is exactly so."""
    if 1e-9 < probability < 0.01:
        return "<1%"
    return ">99%" if 0.99 < probability < 1 - 1e-9 else f"{probability:.0%}"


def level(share: float) -> str:
    """A confidence level or rate, with the digits that it was given in."""
    return f"{100 * share:.6g}%"


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names in a sentence, cut short after `most`."""
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(number: int, noun: str) -> str:
    """A count with a regular noun."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _after_figure(unit: str) -> str:
    """A unit such as "10 million JPY" must not run into the figure before it."""
    return f"× {unit}" if unit[:1].isdigit() else unit


def _minus(figure: str) -> str:
    """A true minus sign is wider, and no line breaks after it."""
    return "−" + figure[1:] if figure.startswith("-") else figure
