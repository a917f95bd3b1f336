"""The Python API: what it declares, and a tour that calls every function."""

import datetime
import inspect
from functools import partial

import gridfolio
from release import workspace
from release.shapes import describe, describe_signature

INFEASIBLE = {"limits.reserve_margin": 2, "demand.annual_mwh": 2e7}
RECORDED = {"since": datetime.date(2006, 1, 1), "until": datetime.date(2025, 12, 31)}


def declared(facts):
    for name in gridfolio.__all__:
        public = getattr(gridfolio, name)
        facts.values[name] = "class" if inspect.isclass(public) else "function"
        if inspect.isclass(public):
            for base in public.__mro__[1:-1]:
                if base.__module__ == "builtins" or getattr(gridfolio, base.__name__, None) is base:
                    facts.values[f"{name} is a {base.__name__}"] = "yes"
            for method in ("model_copy", "model_dump", "model_validate"):
                if hasattr(public, method):
                    facts.values[f"{name}.{method}"] = "method"
        if inspect.isfunction(public) or inspect.isfunction(public.__init__):
            # Pydantic gives a record its fields' signature only once it has been used, so ask its __init__.
            is_record = hasattr(public, "model_fields")
            describe_signature(facts, name, partial(public.__init__, None) if is_record else public)


def tour(facts):
    def call(function, /, *arguments, **options):
        result = getattr(gridfolio, function)(*arguments, **options)
        describe(facts, f"{function}()", result)
        return result

    def listener(function):
        return lambda progress: describe(facts, f"{function}(progress)", progress)

    for part in (_studies, _plans, _questions, _system, _trees, _losses, _projects, _weather, _connectors):
        part(facts, call, listener)


def _studies(facts, call, listener):
    call("init_study", "new")
    call("copy_example", "starter", "copied")
    call("import_study", "fleet")
    call("export_study", "Fleet", "fleet.xlsx")
    call("list_studies")
    for name in ("every_table", "explicit_tree"):
        call("open_study", name)
    try:
        gridfolio.open_study("faulty")
    except gridfolio.InputError as error:
        describe(facts, "raised InputError", error)


def _plans(facts, call, listener):
    plan = call("plan", "fleet", gap=0, time_limit=600, progress=listener("plan"))
    short = call("plan", call("change_study", "fleet", INFEASIBLE))
    describe(facts, "PlanResult.by_path()", plan.by_path())
    describe(facts, "PlanResult.story()", plan.story(1))
    describe(facts, "PlanResult.export()", plan.export("tables"))
    call("load_run", short.run_id)
    call("list_runs")
    call("write_lp", call("with_limit", "fleet", "Most built", {"capacity_mw": 1}, at_most=5000), "fleet.lp")
    call("write_report", plan, "plan.html", worth_seconds=0)
    for line in gridfolio.plan(_with_every_action(), store=False).npv_lines:
        facts.values[f"cost line {line}"] = "present"


def _with_every_action():
    fleet = gridfolio.open_study("fleet").model_dump()
    today = [("Cape", "buy"), ("Quay", "insure"), ("Dune", "hedge"), ("Quay 1", "overhaul"), ("Quay 2", "replace")]
    later = [("Dune", "sell"), ("Quay 1", "retire")]
    rules = [
        {"subject": subject, "action": action, "rule": "force", "from_year": year, "until_year": year}
        for year, actions in ((2026, today), (2031, later))
        for subject, action in actions
    ]
    # A purchase at a firm price that stays open past the horizon is an option there.
    reef = {"plant": "Reef", "price": 8e7, "life_years": 40, "acquire_from_year": 2036, "acquire_until_year": 2045}
    reef["price_basis"] = "fixed"
    reef_rows = {"plants": reef, "equipment": {"equipment": "Reef 1", "plant": "Reef"}, "profiles": {"plant": "Reef"}}
    for table, own in reef_rows.items():
        fleet[table] = [*fleet[table], *(row | own for row in fleet[table] if row["plant"] == "Cape")]
    fleet["tree"] |= {"market_price": {"volatility": 0.3}}
    return gridfolio.Study(**fleet | {"rules": rules})


def _questions(facts, call, listener):
    sale = call("what_if", "fleet", sell={"Dune": 1e6}, force={"Quay 2": "retire"}, changes={"discount_rate": 0.06})
    call("what_if", "fleet", sell="Dune", assume={"demand.tariff_per_mwh": 90})
    call("what_if", "fleet", changes=INFEASIBLE)
    call("compare_plans", sale.base, sale.trade)
    call("screen", "fleet", workers=0, progress=listener("screen"))
    call("why", "fleet", only="Quay 2", information=True, workers=0)
    call("frontier", "risky", weights=[0, 1])
    swept = call("sweep", "fleet", vary={"discount_rate": [0.04, 0.06]}, sell="Dune", workers=0)
    call("load_sweep", swept.id)
    call("list_sweeps")


def _system(facts, call, listener):
    trade = call("what_if", "system", build={"Solar": "20MW"}, sign={"Mill": 60}).trade
    describe(facts, "PlanResult.by_year()", trade.by_year())


def _trees(facts, call, listener):
    call("describe_tree", "every_table")
    call("reduce_tree", "every_table", [2, 2])
    hourly = {"load": "hourly.csv", "prices": "hourly.csv", "solar": "sun.csv"}
    call("history_blocks", **hourly, blocks=3, part_year=True, plant_unit="share")
    call("with_blocks", "copied", gridfolio.history_blocks(load="hourly.csv", blocks=3, part_year=True), totals=True)
    days = {"days": 2, "step_hours": 6, "zone_columns": {"North": "north", "South": "south"}}
    sun = {"solar": "sun.csv", "plant_unit": "share", "shared_profiles": {"Sun": "Dune"}}
    call("history_blocks", load="zones.csv", **sun, **days, part_year=True)
    moves = call("history_moves", "monthly.csv", [5, 5], series={"Gas": "Gas", "Coal": "Coal"})
    call("with_moves", "fleet", moves)


def _losses(facts, call, listener):
    call("assess_losses", "fleet", years=5)
    fits = {
        "lifetimes": gridfolio.fit_failures("lifetimes.csv"),
        "repairs": gridfolio.fit_failures("repairs.csv", study="fleet", **RECORDED),
        "losses": gridfolio.fit_failures("losses.csv", **RECORDED),
    }
    for kind, fit in fits.items():
        describe(facts, f"fit_failures() of {kind}", fit)
    call("apply_fit", "fleet", fits["lifetimes"], equipment=["Quay 1"])


def _projects(facts, call, listener):
    case = call("open_case", "case.toml")
    call("appraise", case)
    call("sweep_appraisal", case, prices=[0.1, 0.12])
    call("save_case", case)
    call("add_event_trees", "fleet", case, "Cape")
    project = call("open_project", "options.toml")
    call("value_options", project)
    call("save_project", project)
    call("price_volatility", "monthly.csv", column="Gas")


def _weather(facts, call, listener):
    workspace.write_weather(years=8)
    call("import_weather", "weather.csv", name="Coast", reading=gridfolio.WeatherReading())
    call("fit_weather", "Coast", compare_methods=True, test_from_year=2021, paths=20, years=3)
    call("simulate_weather", "Coast", "years.csv", paths=2, years=2)
    call("solar_risk", "solar.toml", paths=50)
    call("analyse_hedge", "solar.toml", budget=3e6, loading=0, paths=100)
    describe(facts, "SolarProject()", gridfolio.SolarProject(**workspace.read_toml("solar.toml")))
    call("list_weather")
    call("delete_weather", "Coast")


def _connectors(facts, call, listener):
    call("connect", "unclear.csv", "unclear.toml")
    call("connect", "register.csv")
    workspace.append("mapping.toml", workspace.FIXED_START)
    study = call("sync", "mapping.toml", write=True).study
    call("live_assumptions", study)
    call("value_origins", "register", "Alder 1")
    call("publish", call("plan", "register", gap=0.05).run_id, "sqlite:///actions.db", "actions")
    workspace.change_study_and_register()
    call("sync", "mapping.toml")
    call("sync", "mapping.toml", write=True, delete=True)
