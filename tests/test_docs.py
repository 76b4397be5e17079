"""The manual's examples run and print what it says, and its links lead somewhere."""

import doctest
import importlib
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
    assert [name for name in sorted(names) if not re.search(rf"`(\w+\.)?{name}\b", reference)] == []
