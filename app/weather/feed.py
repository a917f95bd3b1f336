"""Give a study what its plants' weather models say: output per block, hedge payoffs and weather branches."""

import os

from ...model.study import Study


def with_weather(study: Study, db: str | os.PathLike[str] | None = None) -> tuple[Study, list[str]]:
    """The study with those inputs filled in, and notes on what each model contributed.

    The rows of a plant with a `weather_model` are always worked out afresh, so a second call changes nothing.
    """
    if not any(plant.weather_model for plant in study.plants):
        return study, []
    from .study_inputs import fill_study  # Most studies never need the store or the simulator.

    return fill_study(study, db)
