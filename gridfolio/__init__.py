"""Gridfolio: planning for people who own power plants.

These names are the public API. Each is imported on first use, so that `import gridfolio` is instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .app.assumptions import live_assumptions as live_assumptions
    from .app.bundled import copy_example as copy_example
    from .app.bundled import init_study as init_study
    from .app.connectors.connect import connect as connect
    from .app.connectors.origins import value_origins as value_origins
    from .app.connectors.publish import publish as publish
    from .app.connectors.sync import sync as sync
    from .app.losses.assess import assess_losses as assess_losses
    from .app.losses.fitting import apply_fit as apply_fit
    from .app.losses.fitting import fit_failures as fit_failures
    from .app.planning.result import PlanResult as PlanResult
    from .app.planning.run import list_runs as list_runs
    from .app.planning.run import load_run as load_run
    from .app.planning.run import plan as plan
    from .app.projects.appraisal import add_event_trees as add_event_trees
    from .app.projects.appraisal import appraise as appraise
    from .app.projects.appraisal import open_case as open_case
    from .app.projects.appraisal import save_case as save_case
    from .app.projects.appraisal import sweep_appraisal as sweep_appraisal
    from .app.projects.options import open_project as open_project
    from .app.projects.options import price_volatility as price_volatility
    from .app.projects.options import save_project as save_project
    from .app.projects.options import value_options as value_options
    from .app.questions.compare import compare_plans as compare_plans
    from .app.questions.frontier import frontier as frontier
    from .app.questions.screen import screen as screen
    from .app.questions.whatif import what_if as what_if
    from .app.questions.why import why as why
    from .app.report.write import write_report as write_report
    from .app.studies import change_study as change_study
    from .app.studies import export_study as export_study
    from .app.studies import import_study as import_study
    from .app.studies import list_studies as list_studies
    from .app.studies import open_study as open_study
    from .app.sweeps.run import list_sweeps as list_sweeps
    from .app.sweeps.run import load_sweep as load_sweep
    from .app.sweeps.run import sweep as sweep
    from .app.trees.blocks import history_blocks as history_blocks
    from .app.trees.blocks import with_blocks as with_blocks
    from .app.trees.moves import history_moves as history_moves
    from .app.trees.moves import with_moves as with_moves
    from .app.trees.reduce import reduce_tree as reduce_tree
    from .app.trees.summary import describe_tree as describe_tree
    from .app.weather.export import simulate_weather as simulate_weather
    from .app.weather.fitting import fit_weather as fit_weather
    from .app.weather.hedging import analyse_hedge as analyse_hedge
    from .app.weather.risk import solar_risk as solar_risk
    from .app.weather.series import WeatherReading as WeatherReading
    from .app.weather.series import import_weather as import_weather
    from .app.weather.stored import delete_weather as delete_weather
    from .app.weather.stored import list_weather as list_weather
    from .model.appraisal.case import AppraisalCase as AppraisalCase
    from .model.errors import Fault as Fault
    from .model.errors import GridfolioError as GridfolioError
    from .model.errors import InputError as InputError
    from .model.hedges.project import SolarProject as SolarProject
    from .model.options.project import OptionProject as OptionProject
    from .model.study import Study as Study

# Module → its public names. Type checkers and editors read the imports above; a test keeps the two alike.
_PUBLIC = {
    ".app.assumptions": ("live_assumptions",),
    ".app.bundled": ("copy_example", "init_study"),
    ".app.connectors.connect": ("connect",),
    ".app.connectors.origins": ("value_origins",),
    ".app.connectors.publish": ("publish",),
    ".app.connectors.sync": ("sync",),
    ".app.losses.assess": ("assess_losses",),
    ".app.losses.fitting": ("apply_fit", "fit_failures"),
    ".app.planning.result": ("PlanResult",),
    ".app.planning.run": ("list_runs", "load_run", "plan"),
    ".app.projects.appraisal": ("add_event_trees", "appraise", "open_case", "save_case", "sweep_appraisal"),
    ".app.projects.options": ("open_project", "price_volatility", "save_project", "value_options"),
    ".app.questions.compare": ("compare_plans",),
    ".app.questions.frontier": ("frontier",),
    ".app.questions.screen": ("screen",),
    ".app.questions.whatif": ("what_if",),
    ".app.questions.why": ("why",),
    ".app.report.write": ("write_report",),
    ".app.studies": ("change_study", "export_study", "import_study", "list_studies", "open_study"),
    ".app.sweeps.run": ("list_sweeps", "load_sweep", "sweep"),
    ".app.trees.blocks": ("history_blocks", "with_blocks"),
    ".app.trees.moves": ("history_moves", "with_moves"),
    ".app.trees.reduce": ("reduce_tree",),
    ".app.trees.summary": ("describe_tree",),
    ".app.weather.export": ("simulate_weather",),
    ".app.weather.fitting": ("fit_weather",),
    ".app.weather.hedging": ("analyse_hedge",),
    ".app.weather.risk": ("solar_risk",),
    ".app.weather.series": ("WeatherReading", "import_weather"),
    ".app.weather.stored": ("delete_weather", "list_weather"),
    ".model.appraisal.case": ("AppraisalCase",),
    ".model.errors": ("Fault", "GridfolioError", "InputError"),
    ".model.hedges.project": ("SolarProject",),
    ".model.options.project": ("OptionProject",),
    ".model.study": ("Study",),
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}

if not TYPE_CHECKING:  # Or a type checker would accept any misspelt name.
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'gridfolio' has no attribute {name!r}")
        return getattr(importlib.import_module(_MODULE_OF[name], __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULE_OF})
