"""Picks the subcommand. Only that one is imported, so the command starts at once."""

import argparse
import importlib
import os
import sys
import textwrap
from typing import NamedTuple, NoReturn

from galena import __version__

_WIDTH = 78


class Command(NamedTuple):
    purpose: str
    example: str  # the arguments


GROUPS = {
    "Run a charger": {
        "flash": Command("put the firmware on a board", "--port /dev/ttyACM0"),
        "boardcheck": Command("time the firmware on a bare Pico, with one jumper wire", "--json"),
        "commission": Command(
            "set up a new charger: settings, wiring checks and calibration", "--demo"
        ),
        "monitor": Command("watch and command a charger from a terminal dashboard", "--demo"),
        "serve": Command("offer chargers' readings to Prometheus and Home Assistant", "--demo 2"),
        "log": Command("download a charger's log, and plot it", "--csv log.csv --plot log.png"),
        "report": Command("write one page for the maintenance file", '--demo --site "Pump house"'),
        "capacity": Command("run a capacity test, and write a page to file", "--demo"),
        "settings": Command("back up or restore a charger's settings", "backup board.toml"),
    },
    "Design one": {
        "design": Command(
            "size a charger for a bank, or check an old one",
            "--cells 24 --capacity 55 --mains 230 --hz 50",
        ),
        "bridge": Command(
            "steady current of a bridge at one firing angle, or at all",
            "--secondary 70 --hz 60 --choke 0.0225 --choke-ohm 0.782 --emf 57.6 "
            "--battery-ohm 0.12 --alpha 42",
        ),
    },
    "Study one": {
        "simulate": Command(
            "run the firmware against a simulated bridge and battery", "outage --plot outage.png"
        ),
        "fit": Command(
            "fit a battery model to logs of time, volts and amps", "log.csv --plot fit.png"
        ),
        "life": Command(
            "years of service under a duty, and what the settings buy", "--temperature 25 35"
        ),
        "methods": Command(
            "compare the charge methods on one bank and its outages", "two-step-voltage"
        ),
        "equalise": Command("what converters on each block would gain", "--capacities 40 55 55 55"),
        "compile": Command("make the simulator up to twice as fast, with a C compiler", ""),
        "bench": Command("measure speed and size", "--json"),
    },
}
COMMANDS = {name: command for group in GROUPS.values() for name, command in group.items()}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _overview() -> str:
    lines = []
    for title, group in GROUPS.items():
        lines += [f"{title}:", *(f"  {name:<12}{row.purpose}" for name, row in group.items()), ""]
    return "\n".join([*lines, "galena COMMAND --help shows a command's options, and an example."])


def make_parser(chosen: str) -> Parser:
    """Only the chosen command gets its arguments."""
    as_written = argparse.RawDescriptionHelpFormatter
    parser = Parser(
        prog="galena",
        description="Thyristor chargers for lead-acid standby banks.",
        epilog=_overview(),
        formatter_class=as_written,
    )
    parser.add_argument("--version", action="version", version=f"galena {__version__}")
    choices = parser.add_subparsers(metavar="COMMAND", help="one of those below")
    for name, row in COMMANDS.items():
        description = f"galena {name}: {row.purpose}."
        choice = choices.add_parser(name, description=description, formatter_class=as_written)
        if name == chosen:
            command = importlib.import_module(f"galena_tools.commands.{name}")
            command.add_arguments(choice)
            choice.set_defaults(run=command.run)
            note = textwrap.fill(choice.epilog or "", _WIDTH)
            choice.epilog = f"{note}\n\nExample:\n  galena {name} {row.example}".strip()
    return parser


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    argv = ["equalise", *argv[1:]] if argv[:1] == ["equalize"] else argv
    parser = make_parser(argv[0] if argv else "")
    arguments = parser.parse_args(argv)
    if "run" not in arguments:
        parser.print_help()
        return 0
    return _run(arguments)


def _run(arguments: argparse.Namespace) -> int:
    from galena_sim.errors import InputError

    try:
        status = arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        print(f"galena: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("galena: this computer has too little free memory for that", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return status or 0
