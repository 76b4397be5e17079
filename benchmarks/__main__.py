"""python -m benchmarks [NAME ...]: print each benchmark's rows as a Markdown table."""

import argparse
import importlib
import sys
from contextlib import redirect_stdout
from io import StringIO

NAMES = ["library", "simulation", "latency", "classroom", "endurance"]

parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)} (default: all)")
names = parser.parse_args().names or NAMES
if unknown := set(names) - set(NAMES):
    parser.error(f"no benchmark is called {', '.join(unknown)}")

print("| What | Measured | Target |\n|---|---|---|")
for name in names:
    server_logs = StringIO()
    try:
        with redirect_stdout(server_logs):
            rows = importlib.import_module(f"benchmarks.{name}").measure()
    except Exception:
        print(server_logs.getvalue(), file=sys.stderr)
        raise
    for what, value, target in rows:
        print(f"| {what} | {value:.3g} | {target} |", flush=True)
