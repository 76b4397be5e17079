"""The shape of the package."""

import ast
import re
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import cwdash
from cwdash.ui import assets

PACKAGE = Path(cwdash.__file__).parent
LAYERS = [
    "numerics",
    "models",
    "dynamics",
    "typed",
    "parameters",
    "settings",
    "links",
    "panels",
    "tables",
    "ui",
    "serving",
    "export_command",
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


def test_script_modules_do_not_share_a_name():
    """They are joined into one module, where a second function of the same name would break the page."""
    for entry in ("widget.js", "handout.js"):
        names = re.findall(r"^(?:const|let|class|(?:async )?function\*?) (\w+)", assets.script(entry), re.MULTILINE)
        assert [name for name, count in Counter(names).items() if count > 1] == []
