"""Which of a study's probabilities are market-implied and which are forecasts."""

from ...model.study import Study
from .drivers import full_moves, independent_drivers, is_reduced, settings_key
from .explicit import generations, possible
from .size import weather_count


def risk_neutral_drivers(study: Study) -> list[str]:
    """The sections of the uncertain drivers whose probabilities are market-implied."""
    return _uncertain_drivers(study, "risk_neutral")


def real_world_parts(study: Study) -> list[str]:
    """In words, all that takes the tree's probabilities as forecasts."""
    parts = {
        "the moves table": bool(study.moves) and any(len(law) > 1 for law in full_moves(study)[-1]),
        "the nodes table": not is_reduced(study) and any(len(rows) > 1 for rows in generations(possible(study.nodes))),
        "the weather branches": any(weather_count(study, period) > 1 for period in range(len(study.period_years))),
        "risk.cvar_weight": study.risk.cvar_weight > 0,
    }
    return _uncertain_drivers(study, "real_world") + [part for part, present in parts.items() if present]


def _uncertain_drivers(study: Study, measure: str) -> list[str]:
    """A driver with one move has no probabilities to mix."""
    pairs = zip(independent_drivers(study).items(), full_moves(study), strict=False)
    return [
        settings_key(name)
        for (name, driver), source in pairs
        if driver.measure == measure and any(len(law) > 1 for law in source)
    ]
