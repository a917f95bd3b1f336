"""What a study's weather inputs must satisfy before any model is loaded."""

from collections.abc import Iterator

from ...model.errors import Fault
from ...model.hedges.contracts import term_problems
from ...model.names import quoted
from ...model.study import Study
from ...model.study.faults import row_fault
from .blocks import has_times

SHARE_TOLERANCE = 0.005


def check_hedges(study: Study) -> Iterator[Fault]:
    """A hedge has either its mean payoff, or terms and a weather model from which to work it out."""
    modelled = {plant.plant for plant in study.plants if plant.weather_model}
    for index, hedge in enumerate(study.hedges):
        problems = list(term_problems(hedge))
        yield from (row_fault("hedges", index, *problem) for problem in problems)
        if problems or hedge.expected_payoff_per_year is not None:
            continue
        if hedge.plant not in modelled:
            problem = f"{quoted(hedge.plant)} has no weather model from which to work out the payoff"
            yield row_fault(
                "hedges", index, "expected_payoff_per_year", problem, "Fill it in, or name a weather_model."
            )
        elif hedge.strike is None:
            remedy = "Give strike and payout_per_unit, or expected_payoff_per_year."
            yield row_fault("hedges", index, "strike", "The hedge has no terms", remedy)


def check_sunlight(study: Study) -> Iterator[Fault]:
    """Plants with a weather model need to know how the sunlight falls on the blocks."""
    for index, block in enumerate(study.blocks):
        for pair in (("from_month", "to_month"), ("from_hour", "to_hour")):
            empty = [column for column in pair if getattr(block, column) is None]
            if len(empty) == 1:
                yield row_fault(
                    "blocks", index, empty[0], "The cell is empty", f"Give both {' and '.join(pair)}, or neither."
                )
    if not any(plant.weather_model for plant in study.plants):
        return
    shares = [block.solar_share for block in study.blocks if block.solar_share is not None]
    if shares and len(shares) < len(study.blocks):
        index = next(index for index, block in enumerate(study.blocks) if block.solar_share is None)
        yield row_fault("blocks", index, "solar_share", "Other blocks have a share", "Fill it in for all; 0 at night.")
    elif shares and abs(sum(shares) - 1) > SHARE_TOLERANCE:
        yield row_fault(
            "blocks", None, "solar_share", f"The shares add up to {sum(shares):g}", "Make them add up to 1."
        )
    elif not shares and len(study.blocks) > 1 and not any(map(has_times, study.blocks)):
        problem = "A plant has a weather model, but nothing says when the sun shines in these blocks"
        remedy = "Give each block a solar_share, or from_hour and to_hour (and from_month and to_month)."
        yield row_fault("blocks", None, "solar_share", problem, remedy)
