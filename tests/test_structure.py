"""The shape of the package."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import cwdash

PACKAGE = Path(cwdash.__file__).parent
LAYERS = [
    "__version__",
    "numerics",
    "models",
    "dynamics",
    "typed",
    "parameters",
    "settings",
    "links",
    "panels",
    "ui",
    "export",
    "widgets",
    "serving",
    "cli",
    "__main__",
]


def imports(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_imports_point_one_way():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        layer = LAYERS.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        for name in imports(path):
            if name.startswith("cwdash."):
                assert LAYERS.index(name.split(".")[1]) <= layer, f"{path.name} imports {name}"


def test_the_library_loads_numpy_and_scipy_only():
    code = "import sys; before = set(sys.modules); import cwdash; print(*(set(sys.modules) - before))"
    loaded = {name.split(".")[0] for name in subprocess.check_output([sys.executable, "-c", code], text=True).split()}
    outside = {name for name in loaded - sys.stdlib_module_names if not name.startswith(("_", "cython"))}
    assert outside <= {"cwdash", "numpy", "scipy"}


def test_each_room_knows_nothing_of_what_it_should_not():
    unknown = {"numerics": "potential|sampler|lifted", "models": "lifted|refresh|switching", "dynamics": "CurieWeiss"}
    for room, words in unknown.items():
        for path in (PACKAGE / room).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            names = {getattr(node, field, None) for node in nodes for field in ("id", "attr", "name")}
            assert [name for name in names if re.search(words, name or "")] == [], path.name
