"""python -m benchmarks [--runs R] [NAME ...]: print the range of each figure over R runs, as a Markdown table."""

import argparse
import importlib
import math
import sys
from contextlib import redirect_stdout
from io import StringIO

NAMES = ["tabs", "library", "simulation", "latency", "classroom", "endurance"]

parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)} (default: all)")
parser.add_argument("--runs", type=int, default=3, help="how often to run each (default: 3)")
arguments = parser.parse_args()
names = arguments.names or NAMES
if unknown := set(names) - set(NAMES):
    parser.error(f"no benchmark is called {', '.join(unknown)}")

print("| What | Measured | Target |\n|---|---|---|")
for name in names:
    server_logs = StringIO()
    try:
        with redirect_stdout(server_logs):
            benchmark = importlib.import_module(f"benchmarks.{name}")
            runs = [benchmark.measure() for _ in range(min(arguments.runs, getattr(benchmark, "MOST_RUNS", math.inf)))]
    except Exception:
        print(server_logs.getvalue(), file=sys.stderr)
        raise
    for rows in zip(*runs, strict=True):
        (what, _, target), values = rows[0], [row[1] for row in rows]
        span = " to ".join(dict.fromkeys(f"{value:.3g}" for value in (min(values), max(values))))
        print(f"| {what} | {span} | {target} |", flush=True)
