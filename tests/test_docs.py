"""The manual's examples run and print what it says, and its links lead somewhere."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import cwdash

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
pages = pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)


@pages
def test_examples(path, capsys):
    """The comment lines that end a block are its output."""
    names = {}
    for code in re.findall(r"```python\n(.*?)```", path.read_text(encoding="utf-8"), re.DOTALL):
        exec(code, names)
        promised = re.search(r"(^# .*\n)*\Z", code, re.MULTILINE)[0]
        assert capsys.readouterr().out == re.sub("^# ", "", promised, flags=re.MULTILINE)


@pages
def test_links(path):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", path.read_text(encoding="utf-8")):
        assert (path.parent / target).exists(), target


def test_docstring_examples():
    names = [module.name for module in pkgutil.walk_packages(cwdash.__path__, "cwdash.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in names if name != "cwdash.__main__"]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


def public_members():
    owners = [
        cwdash.SDBChain,
        cwdash.CurieWeiss,
        cwdash.Landscape,
        cwdash.BirthDeath,
        cwdash.Perturbation,
        cwdash.Trajectory,
    ]
    yield from ((name, getattr(cwdash, name)) for name in cwdash.__all__ if callable(getattr(cwdash, name)))
    for owner in owners:
        yield from (
            (f"{owner.__name__}.{name}", member)
            for name, member in inspect.getmembers(owner, callable)
            if name[0] != "_"
        )


def test_every_public_call_is_documented_in_full():
    missing = []
    for name, member in public_members():
        sections = ["Examples"]
        if inspect.isroutine(member):
            sections += ["Returns"] + ["Parameters"] * bool(set(inspect.signature(member).parameters) - {"self"})
        text = (inspect.getdoc(member) or "").replace("Yields", "Returns")
        missing += [(name, each) for each in sections if f"{each}\n{'-' * 6}" not in text]
    assert missing == []


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    model = cwdash.CurieWeiss(4, 1)
    owners = [
        model,
        cwdash.SDBChain(model),
        cwdash.Perturbation(abs, abs),
        cwdash.SDBChain(model).simulate(1, 0),
    ]
    names = {*cwdash.__all__, *(name for owner in owners for name in dir(owner) if not name.startswith("_"))}
    assert [name for name in sorted(names) if not re.search(rf"[`( ](\w+\.)?{name}[`(=,]", reference)] == []
