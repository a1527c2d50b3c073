import argparse
import json
from dataclasses import asdict

from galena_sim.bridge import steady_state
from galena_sim.errors import InputError
from galena_tools.arguments import add_json, number
from galena_tools.output import print_table

_INPUTS = (
    ("--secondary", "V", 1, 1000, "transformer secondary, rms"),
    ("--hz", "F", 10, 1000, "mains frequency"),
    ("--choke", "H", 1e-6, 10, "choke inductance"),
    ("--choke-ohm", "R", 0, 1000, "choke and wiring resistance"),
    ("--emf", "V", 0, 1500, "battery voltage at rest"),
    ("--battery-ohm", "R", 0, 1000, "battery resistance"),
    ("--alpha", "DEG", 0, 180, "firing angle"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, unit, low, high, purpose in _INPUTS:
        parser.add_argument(flag, type=number(low, high), metavar=unit, required=True, help=purpose)
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    ohm = arguments.choke_ohm + arguments.battery_ohm
    state = steady_state(
        arguments.secondary, arguments.hz, arguments.choke, ohm, arguments.emf, arguments.alpha
    )
    if state.continuous and ohm == 0:
        raise InputError("with no resistance this current grows without end; set --choke-ohm")
    if arguments.json:
        print(json.dumps({k: v for k, v in asdict(state).items() if k != "waveform_a"}))
        return
    print_table(
        [
            ("mean", f"{state.mean_a:.3f} A"),
            ("rms", f"{state.rms_a:.3f} A"),
            ("peak", f"{state.peak_a:.3f} A"),
            ("THD", f"{100 * state.thd:.1f} % of the transformer's current, to the 15th harmonic"),
            ("power factor", f"{state.power_factor:.2f}"),
            ("conduction", "continuous" if state.continuous else "discontinuous"),
        ]
    )
