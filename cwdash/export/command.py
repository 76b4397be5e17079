"""``cwdash export``: a panel's data, or the handout, without a browser."""

import argparse
import sys
from pathlib import Path
from urllib.parse import quote

from .. import links
from ..panels import PANELS
from ..settings import Settings
from .tables import Table

SUMMARY = "write a panel's data as CSV, or the main panels as one offline HTML file"
_FORMATS = {"csv": "CSV", "html": "HTML", "py": "Python"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("what", choices=["handout", *PANELS], metavar="WHAT", help=f"handout, or a panel: {', '.join(PANELS)}")
    add(
        "settings",
        nargs="*",
        metavar="KEY=VALUE",
        help="settings as in a link, such as beta=1.5; or a whole link",
    )
    add("-o", "--output", metavar="FILE", help="- for standard output (default: cwdash-WHAT.csv or .html)")
    add("--python", action="store_true", help="write the Python lines that reproduce the panel")
    add("--spreadsheet", action="store_true", help="write -inf as the text −∞, which Excel does not take for a formula")
    add("--force", action="store_true", help="overwrite an existing file")


def run(arguments: argparse.Namespace) -> None:
    queries = [
        each.partition("?")[2].partition("#")[0] if "?" in each or "://" in each else quote(each, "=&")
        for each in arguments.settings
    ]
    settings, problems = links.from_query("&".join(queries), Settings())
    if arguments.python and arguments.what == "handout":
        problems.append("--python goes with a panel, not with the handout")
    if arguments.spreadsheet and (arguments.python or arguments.what == "handout"):
        problems.append("--spreadsheet goes with a panel's data only")
    if problems:
        raise SystemExit("\n".join(f"cwdash: {problem}" for problem in problems))
    ending = "html" if arguments.what == "handout" else "py" if arguments.python else "csv"
    path = Path(arguments.output or f"cwdash-{arguments.what}.{ending}")
    to_file = arguments.output != "-"
    if to_file and path.exists() and not arguments.force:
        raise SystemExit(f"cwdash: {path} exists; choose another name with -o, or overwrite it with --force")
    if to_file and not path.parent.is_dir():
        raise SystemExit(f"cwdash: there is no folder {path.parent}")
    try:
        content = _content(arguments.what, settings, arguments.python, arguments.spreadsheet).encode()
        (path.write_bytes if to_file else sys.stdout.buffer.write)(content)
    except (ValueError, ArithmeticError, OSError) as error:
        raise SystemExit(f"cwdash: {error}") from None
    if to_file:
        print(f"Wrote {path} ({len(content) / 1e3:,.0f} kB of {_FORMATS[ending]})", file=sys.stderr)


def _content(what: str, settings: Settings, python: bool, spreadsheet: bool) -> str:
    if what == "handout":
        from .handout import handout

        return handout(settings, on_progress=_show_progress)
    panel = PANELS[what]
    if python:
        return panel.python(settings)
    return Table.computed(panel, settings).csv(spreadsheet)


def _show_progress(done: float) -> None:
    if sys.stderr.isatty():
        print(f"\rComputing the grid: {done:.0%}", end="\n" if done == 1 else "", file=sys.stderr, flush=True)
