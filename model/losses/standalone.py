"""Each plant as a study of its own, so that judging one does not cost in proportion to the whole fleet."""

from collections import defaultdict

from ..study import Study
from ..study.risks import Hazard
from .model import hazard_rates


def standalone_studies(study: Study) -> dict[str, Study]:
    """For each plant, a study with only its risk events, their hazards and samples, and its policy."""
    events, samples, rates = defaultdict(list), defaultdict(list), hazard_rates(study)
    for event in study.risk_events:
        events[event.plant].append(event)
    for row in study.loss_samples:
        samples[row.sample].append(row)
    policies = {policy.plant: (policy,) for policy in study.insurance}
    studies = {}
    for plant in study.plants:
        own = events[plant.plant]
        hazards = dict.fromkeys(event.hazard for event in own if event.hazard)
        named = dict.fromkeys(event.loss_sample for event in own if event.loss_sample)
        tables = {
            "plants": (plant,),
            "risk_events": tuple(own),
            "hazards": tuple(Hazard(hazard=name, rate_per_year=rates[name]) for name in hazards),
            "loss_samples": tuple(row for name in named for row in samples[name]),
            "insurance": policies.get(plant.plant, ()),
        }
        studies[plant.plant] = study.model_copy(update=tables)
    return studies
