"""What the lattice, a reduction or mixed measures contributed to a tree, in plain words."""

from collections.abc import Iterable, Iterator

from ...model.study import Study
from ..tree import Tree
from .drivers import (
    driver_volatility,
    fitted_volatility,
    fuel_of,
    full_moves,
    independent_drivers,
    is_reduced,
    level_columns,
    spoken,
)
from .explicit import listed_stages
from .lattice import lattice_steps
from .measures import real_world_parts, risk_neutral_drivers
from .moments import MomentMatch, compounded_moments, matches, tree_moments
from .thinning import branches_in, tree_moves


def tree_notes(study: Study) -> tuple[str, ...]:
    """Sentences to print with a plan. A tree of plain moves that branches in every period has none."""
    return (*_lattice_notes(study), *_stacking_notes(study), *_measure_notes(study), *_cut_notes(study))


def driver_matches(study: Study) -> tuple[MomentMatch, ...]:
    """The moments of the drivers beside those of the study's tree. They differ where the tree is cut down."""
    target = compounded_moments(full_moves(study))
    if not is_reduced(study):
        return matches(target, compounded_moments(tree_moves(study)))
    tree = Tree(tuple(listed_stages(study)))
    return matches(target, {driver: tree_moments(tree, driver) for driver in target})


def _lattice_notes(study: Study) -> Iterator[str]:
    for name, driver in independent_drivers(study).items():
        if (volatility := driver_volatility(study, name)) is None or not study.period_years:
            continue
        steps = lattice_steps(volatility, driver.drift, study.period_years, study.tree.branch_periods)
        moves = "; ".join(f"×{up:.3g}" + f" or ×{down:.3g}" * (up != down) for up, down, _ in steps)
        source = _estimate_in_words(study, name) if driver.estimate_volatility else "given"
        yield (
            f"Lattice for {spoken(name)}: a volatility of {volatility:.1%} a year ({source}) and a "
            f"{driver.measure.replace('_', '-')} drift of {driver.drift:.1%} move each period's mean level, "
            f"at even odds, by {moves}."
        )


def _estimate_in_words(study: Study, driver: str) -> str:
    fit = fitted_volatility(study, driver)
    return (
        f"estimated from {fit.returns + 1:,} prices over {fit.span_years:.1f} years, "
        f"95% interval {fit.volatility_low:.1%} to {fit.volatility_high:.1%}"
    )


def _stacking_notes(study: Study) -> Iterator[str]:
    drivers = independent_drivers(study)
    if "fuel_price" in drivers or "fuel_price" in level_columns(study.moves):
        for name, driver in drivers.items():
            if fuel_of(name) and driver.estimate_volatility:
                yield (
                    f"The price of {spoken(name)} moves by its own estimated volatility and by fuel_price too, "
                    "so it varies more in the tree than in its history."
                )


def _measure_notes(study: Study) -> Iterator[str]:
    if not (neutral := ", ".join(risk_neutral_drivers(study))):
        return
    if real := ", ".join(real_world_parts(study)):
        yield (
            f"Measures are mixed, as tree.mix_measures allows: risk-neutral in {neutral}; real-world in {real}. "
            "The NPV is neither a market value nor a forecast."
        )
    else:
        yield (
            f"Probabilities are risk-neutral ({neutral}): the NPV is a market value if discount_rate is the real "
            "risk-free rate, and its spread is not a forecast."
        )


def _cut_notes(study: Study) -> Iterator[str]:
    periods = range(len(study.period_years))
    if is_reduced(study):
        yield (
            f"The nodes table is a reduction of the drivers to {len(study.nodes) + 1:,} nodes."
            f"{_kept_in_words(driver_matches(study))}"
        )
    elif not all(branches_in(study, period) for period in periods):
        chosen = ", ".join(str(period + 1) for period in periods if branches_in(study, period))
        where = f"only in period{'s' * (',' in chosen)} {chosen}" if chosen else "in no period"
        yield f"The drivers branch {where}; every period keeps its mean.{_kept_in_words(driver_matches(study))}"


def _kept_in_words(found: Iterable[MomentMatch]) -> str:
    shares: dict[str, list[float]] = {}
    for match in found:
        if match.variance_kept is not None:
            shares.setdefault(spoken(match.driver), []).append(match.variance_kept)
    parts = [f"{name} {sum(kept) / len(kept):.0%} (least {min(kept):.0%})" for name, kept in shares.items()]
    return f" Share of the variance kept in the average period: {', '.join(parts)}." if parts else ""
