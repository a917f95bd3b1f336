"""Lists and years inside a warning's sentence."""

from collections.abc import Iterable, Mapping

_MOST_NAMED = 4


def listed(names: Iterable[str | None]) -> str:
    """The first few, and how many more there are."""
    own = [str(name) for name in dict.fromkeys(names)]
    more = f" and {len(own) - _MOST_NAMED} more" if len(own) > _MOST_NAMED else ""
    return ", ".join(own[:_MOST_NAMED]) + more


def by_stake(stakes: Mapping[str, float]) -> str:
    """Those with most money first."""
    return listed(sorted(stakes, key=lambda name: -stakes[name]))


def years_text(start_year: int, years: Iterable[int]) -> str:
    """From the first to the last, as calendar years."""
    own = sorted(start_year + year for year in years)
    return f"{own[0]}" if own[0] == own[-1] else f"{own[0]}–{own[-1]}"


def megawatts(mw: float) -> str:
    """To three digits."""
    return f"{float(f'{mw:.3g}'):,g} MW"
