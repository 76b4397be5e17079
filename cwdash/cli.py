"""The ``cwdash`` command."""

import argparse
import sys
from collections.abc import Sequence

from . import __version__
from .export import command as export
from .serving import command as serve

# A command is a module with SUMMARY, add_arguments(parser) and run(arguments).
COMMANDS = {"serve": serve, "export": export}


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="cwdash", description="Lifted and detailed-balance samplers on the Curie-Weiss model."
    )
    parser.add_argument("--version", action="version", version=f"cwdash {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        subparser = commands.add_parser(name, help=command.SUMMARY, description=command.SUMMARY)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)

    names_no_command = not argv or (argv[0].startswith("-") and argv[0] not in ("-h", "--help", "--version"))
    arguments, others = parser.parse_known_args(["serve", *argv] if names_no_command else argv)
    if "settings" in arguments and not any(each.startswith("-") for each in others):
        arguments.settings += others  # argparse takes none that follow an option
    elif others:
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    return arguments


def main() -> None:
    arguments = parse(sys.argv[1:])
    try:
        arguments.run(arguments)
    except KeyboardInterrupt:
        raise SystemExit(130) from None
