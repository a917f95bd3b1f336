"""What cutting a tree down costs in value, and how long reductions take.

Run: python benchmarks/trees.py
"""

import time
from pathlib import Path

import gridfolio

STUDY = Path(__file__).resolve().parents[1] / "tests" / "studies" / "fleet-3x4"


def cut_down_studies(study):
    yield "full tree", study
    for periods in ([1, 2], [1, 3], [1]):
        yield f"branch_periods = {periods}", gridfolio.change_study(study, {"tree.branch_periods": periods})
    for shape in ([4, 4, 2, 2], [4, 2, 2], [1]):
        yield f"reduced to {shape}", gridfolio.reduce_tree(study, shape).study


def print_loss_of_value(study):
    full = None
    for name, variant in cut_down_studies(study):
        plan = gridfolio.plan(variant, gap=0, store=False)
        full = full or plan
        error = plan.expected_npv / full.expected_npv - 1
        same = plan.first_period == full.first_period
        print(f"{name:28} {gridfolio.describe_tree(variant).paths:4} paths  NPV {error:+.2%}  same first step: {same}")


def print_times(study):
    yearly = study.model_copy(update={"period_years": (1,) * 20})
    for shape in ([4] * 3, [4] * 5):
        start = time.perf_counter()
        reduced = gridfolio.reduce_tree(yearly, shape)
        print(f"{reduced.source_paths:,} paths to {reduced.nodes:,} nodes: {time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    fleet = gridfolio.open_study(STUDY)
    print_loss_of_value(fleet)
    print_times(fleet)
