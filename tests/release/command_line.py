"""The command line: what it declares, and a tour that runs every command with `--json`."""

import io
import json
import shlex
from pathlib import Path
from unittest import mock

import tomlkit

from release import program, workspace
from release.shapes import describe, literal

_INFEASIBLE = "--set limits.reserve_margin=2 --set demand.annual_mwh=2e7"
_RECORDED = "--from 2006-01-01 --to 2025-12-31"
_DAYS = (
    "--load zones.csv --zone-column North=north --zone-column South=south --solar sun.csv --plant-unit share "
    "--days 2 --step-hours 6"
)
_OPTION = "--value 100 --rate 0.04 --years 3 --steps 3 --volatility 0.3 --payout-yield 0.05 --price 50 --show-lattice"

# In order: a line may use what those before it made. `#` names an answer that differs from its command's usual one.
# `serve` is in the tour of the HTTP API.
TOUR = f"""
init new
example # list
example starter copied
costs
check fleet
check faulty # faults
import fleet
export Fleet fleet.xlsx
studies
plan fleet --gap 0 --time-limit 600 --export tables --report plan.html --worth-seconds 0
whatif fleet --sell Dune=1e6 --force 'Quay 2=retire' --set discount_rate=0.06 --report whatif.html
whatif fleet --sell Dune --assume demand.tariff_per_mwh=90
whatif fleet {_INFEASIBLE} # infeasible
plan short # infeasible
runs
show 1 --export shown
compare 1 2
report 1 --worth-seconds 0
screen fleet --workers 0 --export screen.csv
why fleet --only 'Quay 2' --information --workers 0 --export why.csv
frontier risky --weights 0,1 --export frontier.csv
sweep fleet --vary discount_rate=0.04,0.06 --sell Dune --workers 0 --export sweep.csv --tornado tornado.csv
sweeps # list
sweeps 1
plan system --gap 0 --export system-tables # system
whatif system --build Solar=20MW --sign Mill=60 --force 'Port 1=replace:Fine' # system
sweep system --vary discount_rate=0.04 --build Solar=20MW --sign Mill --workers 0 # system
tree show every_table
tree reduce every_table --shape 2,2 --output reduced
history blocks --load hourly.csv --prices hourly.csv --solar sun.csv --plant-unit share --blocks 3 --part-year
history blocks --load hourly.csv --blocks 3 --part-year --study copied --totals --output blocked # with a study
history blocks {_DAYS} --profile Sun=Dune --part-year --output days # days
history moves monthly.csv --series Gas=Gas --series Coal=Coal --study fleet --output moved
loss fleet --years 5
failures fit lifetimes.csv --study fleet --equipment 'Quay 1' --output fitted # lifetimes
failures fit repairs.csv {_RECORDED} --study fleet --output fitted --force # repairs
failures fit losses.csv {_RECORDED} --study fleet --output fitted --force # losses
case save case.toml
case list
appraise case.toml --beside Ridge --sweep-price 0.1,0.12 --cash-flows
case export Ridge case-copy.toml
case events case.toml fitted --plant Cape
case delete Ridge
option defer {_OPTION} --strike 90
option abandon {_OPTION} --strike 95
option expand {_OPTION} --strike 20 --scale 0.3
option contract {_OPTION} --strike 30 --scale 0.3
option volatility monthly.csv --column Gas
option save options.toml
option list
option value options.toml --beside Site --show-lattice
option export Site options-copy.toml
option delete Site
weather sample stations.csv
weather import weather.csv --name Coast
weather fit Coast --compare --test-from 2021 --paths 20 --years 3
weather simulate Coast years.csv --paths 2 --years 2
weather risk solar.toml --by-year --paths 50
hedge solar.toml --budget 3e6 --loading 0 --paths 100
weather list
weather delete Coast
"""


def commands(group=None, words=()):
    """Every command, by its words."""
    for name, command in (group or program.command_tree()).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*words, name))
        else:
            yield " ".join((*words, name)), command


def declared(facts, tree=None):
    for name, command in commands(tree):
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        options = [each for each in command.params if each.param_type_name == "option"]
        # An argument is known by its place: its name shows only in the help.
        for place, argument in enumerate(arguments, start=1):
            facts.values[f"{name} argument {place}"] = _usage(argument)
        for option in options:
            facts.values |= {f"{name} {flag}": _usage(option) for flag in option.opts}
            facts.values |= {f"{name} {flag}": "turns a switch off" for flag in option.secondary_opts}
        needed = [f"{sum(each.required for each in arguments)} arguments"]
        facts.values[f"{name} needs"] = ", ".join(needed + sorted(each.opts[0] for each in options if each.required))


def _usage(parameter):
    repeats = parameter.multiple or parameter.nargs == -1
    words = ["a switch" if getattr(parameter, "is_flag", False) else "values" if repeats else "a value"]
    words.append("required" if parameter.required else f"default {literal(parameter.default)}")
    return ", ".join(words + ([f"or ${parameter.envvar}"] if parameter.envvar else []))


def tour(facts):
    names = [name for name, _ in commands()]

    def run(line):
        command, _, variant = line.partition(" # ")
        name = next((name for name in names if f"{command} ".startswith(f"{name} ")), command)
        path = f"{name} --json" + (f" ({variant})" if variant else "")
        code, out = program.run(*shlex.split(command), "--json")
        facts.values[f"{path} exits"] = str(code)
        answer = json.loads(out or "null")
        describe(facts, path, answer)
        return answer

    workspace.write_weather(years=8)
    for line in TOUR.strip().splitlines():
        run(line)
    run("connect unclear.csv --output unclear.toml # questions")
    run("connect register.csv")
    workspace.append("mapping.toml", workspace.FIXED_START)
    run("sync mapping.toml --write")
    run("sources register")
    run("sources register 'Alder 1' # row")
    run(f"publish {run('plan register --gap 0.05')['run']} --to sqlite:///actions.db --table actions")
    workspace.change_study_and_register()
    run("sync mapping.toml")
    run("sync mapping.toml --write --delete")
    run("sources register")
    describe(facts, "demo --json", _without_items(_quick_demo()))


def _quick_demo():
    """The demo, with its study cut to one certain period as the file is read: in full it is slow."""
    real_open = Path.open

    def open_simplified(path, *arguments, **options):
        if path.parts[-2:] != ("demo", "study.toml") or arguments != ("rb",):
            return real_open(path, *arguments, **options)
        settings = tomlkit.parse(path.read_text("utf-8")).unwrap()
        return io.BytesIO(tomlkit.dumps(settings | {"period_years": [5], "limits": {}, "tree": {}}).encode())

    with mock.patch.object(Path, "open", open_simplified):
        return program.answer("demo")


def _without_items(answer):
    """The demo's study may change, and with it which lists are empty. `plan` and `whatif` hold their items."""
    if isinstance(answer, dict):
        return {key: _without_items(value) for key, value in answer.items()}
    return [] if isinstance(answer, list) else answer
