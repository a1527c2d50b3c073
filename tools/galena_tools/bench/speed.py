"""How fast the simulator and the command are, each against a yardstick in the same run."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from galena_sim import compiled
from galena_sim.bridge import steady_state
from galena_sim.errors import InputError
from galena_sim.scenario import Scenario, load_scenario, parse_scenario
from galena_sim.simulation import Simulation

_SPICE_S = 20
_BARE_BRIDGE = f"""bare bridge, fired at 72 degrees
V1 a b sin(0 98.99 60)
R0 b 0 1meg
Vg1 g1 0 pulse(0 1 3.3333m 1u 1u 8.3m {1 / 60})
Vg2 g2 0 pulse(0 1 11.6667m 1u 1u 8.3m {1 / 60})
S1 a t1 g1 0 gate
S2 b t2 g2 0 gate
D1 t1 p ideal
D2 t2 p ideal
D3 0 a ideal
D4 0 b ideal
Vd p q 2.98
L1 q r 22.5m
R1 r s 0.902
Vb s 0 52
.model gate sw(vt=0.5 ron=1m roff=1meg)
.model ideal d(n=0.02 is=1u)
.control
tran 200u {_SPICE_S} 0 200u
meas tran mean avg i(Vb) from={_SPICE_S - 0.1} to={_SPICE_S}
.endc
.end
"""


def cost(scenario: Scenario, exact: bool, repeats: int = 3) -> float:
    """Seconds of work for each simulated second."""
    times = []
    for _ in range(repeats):
        simulation, began = Simulation(scenario, exact=exact), time.perf_counter()
        simulation.run()
        times.append(time.perf_counter() - began)
    return min(times) / scenario.duration_s


def _command_s(command: list[str], repeats: int) -> tuple[float, str]:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        text = subprocess.run(command, capture_output=True, text=True).stdout
        times.append(time.perf_counter() - began)
    return min(times), text


def exact_minute_cost() -> float:
    return cost(parse_scenario({"duration": 60}), True, 1)


def _exact_minute_cost_as_source() -> float:
    """A process keeps the modules that it has imported, so this takes a new one."""
    script = f"from {__name__} import exact_minute_cost; print(exact_minute_cost())"
    environment = os.environ | {compiled.SWITCH: "0"}
    return float(subprocess.check_output([sys.executable, "-c", script], env=environment))


def exact_against_ngspice(as_source: bool = False) -> float:
    if not shutil.which("ngspice"):
        raise InputError("needs ngspice")
    spice_s, ours_s = [], []
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "bridge.cir").write_text(_BARE_BRIDGE)
        for _ in range(5):  # by turns, so that a change in the machine's load meets both
            seconds, text = _command_s(["ngspice", "-b", f"{folder}/bridge.cir"], 1)
            spice_s.append(seconds / _SPICE_S)
            ours_s.append(_exact_minute_cost_as_source() if as_source else exact_minute_cost())
    mean = re.search(r"^mean\s*=\s*(\S+)", text, re.MULTILINE)
    if (
        not mean
        or abs(float(mean[1]) / steady_state(70, 60, 0.0225, 0.902, 52, 72).mean_a - 1) > 0.015
    ):
        raise InputError("ngspice is not within 1.5 % at this step")
    return min(spice_s) / min(ours_s)


def default_against_exact() -> float:
    """Exact mode runs a minute in each state of `outage`, weighted by the time spent there."""
    outage = load_scenario("outage")
    summary = Simulation(outage).run()
    ends = [change["time_s"] for change in summary.states[1:]] + [outage.duration_s]
    samples = {
        "recharge": (0.5, 1),
        "float": (1, 1),
        "discharging": (0.5, 0),
        "discharged": (-0.05, 0),
    }
    costs = {
        state: cost(
            parse_scenario({"duration": 60, "battery.soc": soc, "mains.level": level}), True
        )
        for state, (soc, level) in samples.items()
    }
    exact_s = sum(
        costs[c["state"]] * (end - c["time_s"]) for c, end in zip(summary.states, ends, strict=True)
    )
    return float(exact_s / outage.duration_s / cost(outage, False, 1))


def quiet_float_against_exact() -> float:
    """A day in the default mode, its start too, against a minute in exact mode."""
    day, minute = (parse_scenario({"duration": d, "battery.soc": 1}) for d in ("1 d", 60))
    return cost(minute, True) / cost(day, False)


def _bank(duration: str, blocks: int = 4) -> Scenario:
    bank = {"blocks": blocks, "cells_per_block": 48 // blocks, "soc": 0}
    return parse_scenario({"duration": duration, "battery": bank, "bridge.secondary_v": 140})


def growth_with_duration() -> float:
    return 10 * cost(_bank("20 h"), False) / cost(_bank("2 h"), False)


def growth_with_blocks() -> float:
    return cost(_bank("4 h", 16), False) / cost(_bank("4 h", 4), False)


def memory_growth_with_trace() -> float:
    peaks = []
    for duration in ("1 h", "10 h"):
        tracemalloc.start()
        Simulation(_bank(duration), on_row=lambda row: None if row.cells() else None).run()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    return peaks[1] / peaks[0]


def help_against_bare_python() -> float:
    ours = _command_s([sys.executable, "-m", "galena_tools", "--help"], 15)[0]
    return ours / _command_s([sys.executable, "-c", ""], 15)[0]
