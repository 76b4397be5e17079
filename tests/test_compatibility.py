"""What the first release offered still works. released_interface.json was recorded from it: add, never change."""

import argparse
import csv
import inspect
import io
import json
from pathlib import Path

import pytest

import cwdash as cw
from cwdash import cli, links
from cwdash.panels import PANELS
from cwdash.settings import Settings

RELEASED = json.loads(Path(__file__).with_name("released_interface.json").read_text(encoding="utf-8"))
SLOW_PANELS = ("scaling", "cooling", "map", "level1")


@pytest.fixture(scope="module")
def instances():
    model, error = cw.CurieWeiss(4, 1), cw.Perturbation.tilt(0.1)
    samplers = [kind(model) for kind in (cw.DBChain, cw.SDBChain, cw.DBDiffusion, cw.SDBRunAndTumble)]
    results = [samplers[1].simulate(1, 0, seed=1), samplers[1].level2_profile(error, model.m)]
    everything = [model, cw.BirthDeath([1, 0], [0, 1]), error, *samplers, *results]
    return {name: each for name in RELEASED["attributes"] for each in everything if isinstance(each, getattr(cw, name))}


def spelt(parameter):
    mark = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**", parameter.KEYWORD_ONLY: ":"}
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return f"{mark.get(parameter.kind, '')}{parameter.name}{default}"


def test_names_and_attributes(instances):
    assert set(RELEASED["names"]) <= set(cw.__all__)
    assert set(RELEASED["panels"]) <= set(PANELS)
    for owner, names in RELEASED["attributes"].items():
        assert [name for name in names.split() if not hasattr(instances[owner], name)] == [], owner


def test_calls_keep_their_arguments_and_gain_only_optional_ones(instances):
    for name, signature in RELEASED["calls"].items():
        owner, _, method = name.rpartition(".")
        now = [spelt(each) for each in inspect.signature(getattr(instances.get(owner, cw), method)).parameters.values()]
        then = signature.split(", ") if signature else []
        positional = [each for each in then if each[0] not in ":*"]
        assert now[: len(positional)] == positional, name
        assert all(each in now or each.removeprefix(":") in now for each in then), name
        assert all("=" in each or each[0] == "*" for each in now if each not in then), name


@pytest.mark.parametrize("key", RELEASED["keys"])
def test_link_keys_keep_their_defaults_and_values(key):
    released = RELEASED["keys"][key]
    assert getattr(Settings(), key) == released["default"]
    for value in released["values"]:
        settings, notices = links.from_query(f"{key}={value}", Settings())
        assert (getattr(settings, key), notices) == (value, [])


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags_keep_their_defaults(command):
    parser = argparse.ArgumentParser()
    cli.COMMANDS[command].add_arguments(parser)
    defaults = {flag: action.default for action in parser._actions for flag in action.option_strings}
    for flag, default in RELEASED["flags"][command].items():
        assert default in (defaults[flag], "varies"), flag


@pytest.mark.parametrize(
    "link",
    [pytest.param(link, marks=[pytest.mark.slow] * link.startswith(SLOW_PANELS)) for link in RELEASED["tables"]],
)
def test_tables_keep_their_columns_in_order_and_their_series(link, capsys):
    arguments = cli.parse(["export", link.partition("?")[0], link, "-o", "-"])
    arguments.run(arguments)
    header, *rows = csv.reader(io.StringIO(capsys.readouterr().out.removeprefix("\ufeff")))
    released = RELEASED["tables"][link]
    assert header[: len(released["columns"])] == released["columns"]
    series = {(chart, label) for chart, labels in released["series"].items() for label in labels}
    assert series - {(row[0], row[1]) for row in rows} == set()
