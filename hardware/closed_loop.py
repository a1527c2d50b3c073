"""The real firmware against the drawn circuit, in ngspice.

The timing layer is the simulator's. Each gate train is replaced by its envelope, because steps of
a microsecond would take hours; `tests/hardware` runs the real trains through the drivers.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf

import numpy as np

from galena.board import CLOCK_MASK
from galena.records.storage import Record
from galena.sensing.calibration import Calibration
from galena.settings import Settings
from galena.station import Station
from galena_sim.controller.board import MemoryFiles, MemoryPort
from galena_sim.controller.timing import Timing
from galena_sim.simulation import BOOT_S
from hardware import card
from hardware.circuit import parts_of
from hardware.libngspice import Values, ngspice
from hardware.spice import deck

HZ = 60
SETTINGS = {"blocks": "4", "charge_range_a": "12.2", "load_range_a": "24.4", "mains_steady_s": "1"}
_UNUSED_TAPS = {f"{net}{n}" for net in ("TAP", "HV_POST") for n in range(5, 17)}
PARTS = [
    part
    for part in parts_of(
        "power", "sync", "currents", "voltages", "taps", "monitors", "coils", "supply"
    )
    if not _UNUSED_TAPS & set(part.nets.values())
]
_OUTPUTS = ("INHIBIT", "CONTACTOR", "SHED", "SLEEP")
_STEP_S = 50e-6
_POLL_S = 0.001
_EDGE_S = 2e-6
Points = list[tuple[float, float]]


@dataclass
class Story:
    """Each list has times, and the value from then on."""

    seconds: float
    level: Points = field(default_factory=lambda: [(0, 1)])
    emf_v: Points = field(default_factory=lambda: [(0, 52)])
    connected: Points = field(default_factory=lambda: [(0, 1)])
    shorted: Points = field(default_factory=lambda: [(0, 0)])
    button: Points = field(default_factory=lambda: [(0, 0)])
    resets_s: list[float] = field(default_factory=list)
    standing_a: float = 0.0
    settings: dict[str, str] = field(default_factory=dict)


def _steps(points: Points) -> str:
    corners = [(0.0, points[0][1])]
    for time_s, value in points[1:]:
        corners += [(time_s, corners[-1][1]), (time_s + 1e-4, value)]
    return "PWL(" + " ".join(f"{time_s} {value}" for time_s, value in corners) + ")"


def _bench(story: Story) -> str:
    """A weak mains, a bank of 0.12 ohm, and a 250 W inverter that ignores its stop input."""
    inputs = "".join(
        f"V{name} {name} 0 {_steps(getattr(story, name))}\n"
        for name in ("level", "emf_v", "connected", "shorted", "button")
    ).replace(" level ", " mains_level ")
    blocks = "".join(
        f"E{n} cell{n} POST{n - 1} emf_v 0 0.25\nRb{n} cell{n} POST{n} 0.0275\n"
        for n in range(1, 5)
    )
    pins = "".join(f"V{pin} {pin} 0 external\n" for pin in (*_OUTPUTS, "TRAIN", "CLOSED"))
    return f"""{inputs}{blocks}{pins}
Bmains source N v = 311.13 * v(mains_level) * sin({2 * np.pi * HZ} * time)
Rsource source line 2
Lsource line MAINS_L 5m
Rdamp line MAINS_L 200
Rneutral N 0 1
Vbank BANK_POS lead 0
Blead lead POST4 i = v(lead, POST4) * (1n + 500 * v(connected) ** 8)
Rnegative BANK_NEG POST0 1m
Bshort OUT 0 i = v(OUT) * 100 * v(shorted) ** 8
Bbutton HV_RETURN LOAD_NEG i = v(HV_RETURN, LOAD_NEG) * v(button)
Rstanding STANDING LOAD_NEG {52 / max(story.standing_a, 1e-6)}
Cbus BUS esr 10m
Resr esr LOAD_NEG 0.02
Brectifier LOAD_NEG BUS i = min(30, max(0, 62 - v(BUS, LOAD_NEG)) * 5) * (v(mains_level) > 0.7)
Binverter BUS LOAD_NEG i = 250 / max(30, v(BUS, LOAD_NEG)) * (0.5 + 0.5 * tanh(v(BUS, LOAD_NEG) - 36))
V3 3V3 0 3.3
Rlogic 12V 0 150
Rdrive TRAIN GATE_IN 1k
Bgate1 BRIDGE_POS GATE1 i = 45m * (1 + tanh(4 * (v(GATE_IN) - 2.4)))
Bgate2 BRIDGE_POS GATE2 i = 45m * (1 + tanh(4 * (v(GATE_IN) - 2.4)))
Bgate3 BUS GATE3 i = 90m * v(CLOSED) / 3.3
Rgate1 GATE1 BRIDGE_POS 1k
Rgate2 GATE2 BRIDGE_POS 1k
Rgate3 GATE3 BUS 1k
"""


class _Board:
    """Its inputs are the circuit's nodes."""

    def __init__(self, timing: Timing) -> None:
        self._timing, self._spice = timing, ngspice()
        self.files, self.console = MemoryFiles(), MemoryPort()
        self.order, self.withdraw, self.set_switch = (
            timing.order,
            timing.withdraw,
            timing.set_switch,
        )
        self.let_orders_stand, self.end_order = timing.let_orders_stand, timing.end_order
        self.gap_us = self.width_us = 0
        self.reset_cause = "power on"
        self.pins = dict.fromkeys(_OUTPUTS, False)

    def open_uart(self, baud: int) -> MemoryPort:
        return MemoryPort()

    def now_ms(self) -> int:
        return int(self._timing.now_s * 1000) & CLOCK_MASK

    def pulse(self) -> bool:
        if waiting := bool(self._timing.pulses):
            self.gap_us, self.width_us = self._timing.pulses.popleft()
        return waiting

    def tripped(self) -> bool:
        return self._timing.tripped

    def rearm(self) -> None:
        self._timing.tripped = False

    def adc(self, channel: int) -> int:
        return max(0, min(4095, int(self._spice.now(card.CHANNELS[channel]) / 2.5 * 4096)))

    def mains_present(self) -> bool:
        return self._spice.now("MAINS_PRESENT") > 1.65

    def switch_closed(self) -> bool:
        return self._timing.closed

    def set_outputs(self, inhibit: bool, contactor: bool, healthy: bool, led: bool) -> None:
        self.pins |= {"INHIBIT": inhibit, "CONTACTOR": contactor}

    def shed_load(self, shed: bool) -> None:
        self.pins["SHED"] = shed

    def power_down(self, wanted: bool) -> None:
        self.pins["SLEEP"] = wanted

    def feed_watchdog(self) -> None:
        """Nothing here can hang."""


class Run:
    """Its vectors last until the next run begins."""

    def __init__(self, story: Story) -> None:
        self._spice, self.timing = ngspice(), Timing()
        self._board = board = _Board(self.timing)
        settings = Settings()
        settings.change(SETTINGS | story.settings)
        saved = {"settings": settings.dump(), "calibration": Calibration().dump()}
        Record(board.files, "settings").save(saved)
        self._station: Station | None = None
        self._boot_s, self._resets_s = BOOT_S, [*story.resets_s, inf]
        self._polled_s, self._sync = 0.0, False
        self.alarms: list[tuple[float, set[str]]] = [(0.0, set())]  # Each change adds one.
        self.states: list[str] = []
        sources: dict[str, Callable[[float], float]] = {
            f"V{pin}": self._pin(pin) for pin in _OUTPUTS
        }
        sources |= {"VTRAIN": self._train, "VCLOSED": lambda _: 3.3 * self.timing.closed}
        self._spice.run(
            deck(PARTS, _bench(story), True), story.seconds, _STEP_S, sources, self._step
        )
        self.time_s = self._spice.vector("time")

    def volts(self, net: str) -> Values:
        return np.zeros_like(self.time_s) if net == "GND" else self._spice.vector(net)

    def amps(self, source: str) -> Values:
        return self._spice.vector(f"v{source}#branch")

    def mean(self, values: Values, from_s: float, to_s: float) -> float:
        area = np.append(0, np.cumsum(np.diff(self.time_s) * (values[1:] + values[:-1]) / 2))
        return float(np.diff(np.interp([from_s, to_s], self.time_s, area))[0] / (to_s - from_s))

    def _pin(self, name: str) -> Callable[[float], float]:
        return lambda _: 3.3 * self._board.pins[name]

    def _train(self, time_s: float) -> float:
        inside_s = min(time_s - self.timing.gate_from_s, self.timing.gate_to_s - time_s)
        return 3.3 * max(0.0, min(1.0, inside_s / _EDGE_S))

    def _step(self, now_s: float) -> None:
        timing, high = self.timing, self._spice.now("SYNC") > 1.65
        timing.wait(now_s)
        if self._spice.now("OVERCURRENT") > 1.65:
            timing.trip()
        if high and not self._sync:
            timing.rise()
        elif self._sync and not high and timing.fall():
            timing.finish()
            self._polled_s = 0
            if timing.gate_from_s > now_s:
                self._spice.step_at(timing.gate_from_s)
        self._sync = high
        if now_s >= self._resets_s[0]:
            self._station, self._boot_s = None, self._resets_s.pop(0) + BOOT_S
            self._board.pins = dict.fromkeys(_OUTPUTS, False)
            timing.reset()
        if now_s >= max(self._boot_s, self._polled_s + _POLL_S):
            self._polled_s = now_s
            self._run_firmware(now_s)

    def _run_firmware(self, now_s: float) -> None:
        if not self._station:
            self.timing.reset()
            self._station = Station(self._board)
        self._station.poll()
        charger = self._station.charger
        if set(charger.alarms.active) != self.alarms[-1][1]:
            self.alarms.append((now_s, set(charger.alarms.active)))
        if [charger.plan.state] != self.states[-1:]:
            self.states.append(charger.plan.state)
