"""Builds each real board module on stand-in hardware, and the simulated board beside them."""

import importlib
import os
import select
import sys
import time
from functools import cache, partial
from types import ModuleType
from types import SimpleNamespace as Space

from galena.boards import pins as declared
from galena_sim.scenario import parse_scenario
from galena_sim.simulation import Simulation
from galena_tools.flashing.compact import compact
from galena_tools.flashing.payload import module_sources
from rigs import rp2040, stm32

REAL = ("pico", "circuitpython", "pyboard", "compact pyboard", "nucleo")


class Rig:
    def __init__(self, pins, chip):
        self.pins, self.chip = pins, chip
        self.levels = {}
        self.feeds = self.resets = 0
        self.set, self.run, self.rises = chip.set, chip.run, chip.rises

    now_us = property(lambda self: self.chip.now_us)

    def output(self, name):
        return bool(self.levels[self.pins[name]])

    def set_present(self, level):
        self.levels[self.pins["mains_present"]] = level

    def convert(self, request, reply):
        """Three MCP3208s, bit by bit. Channel n reads 100 n + 7."""
        (chip,) = (n for n in range(3) if not self.output(f"select_{n}"))
        bits = f"{int.from_bytes(request):024b}"
        start = bits.index("1")
        assert bits[start + 1] == "1", "single-ended"
        counts = 100 * (8 * chip + int(bits[start + 2 : start + 5], 2)) + 7
        reply[:] = int(("1" * (start + 6) + f"0{counts:012b}").ljust(24, "0")[:24], 2).to_bytes(3)

    def count(self, what):
        setattr(self, what, getattr(self, what) + 1)


def _machine(rig, on_output):
    class Pin:
        IN, OUT, PULL_DOWN = 0, 1, 2

        def __init__(self, pin, mode=None, pull=None, value=None):
            self.id = pin
            if mode == self.OUT:
                self(value)
                on_output(pin)

        def __call__(self, value=None):
            if value is not None:
                rig.levels[self.id] = value
            return rig.levels.get(self.id, 0)

    return Space(
        Pin=Pin,
        SPI=lambda bus, baud, **pins: Space(write_readinto=rig.convert),
        WDT=lambda timeout: Space(feed=partial(rig.count, "feeds")),
        WDT_RESET=3,
        reset_cause=lambda: 1,
        reset=partial(rig.count, "resets"),
        mem32={},
    )


def _circuitpython(rig):
    class InOut:
        def __init__(self, pin):
            self.pin = pin
            self.switch_to_input = lambda pull: None
            self.switch_to_output = partial(rig.levels.__setitem__, pin)

        value = property(lambda s: rig.levels.get(s.pin, False), lambda s, v: s.switch_to_output(v))

    spi = Space(write_readinto=rig.convert, try_lock=bool, configure=dict)
    return {
        "busio": Space(SPI=lambda *pins: spi),
        "digitalio": Space(DigitalInOut=InOut, Pull=Space(DOWN=1)),
        "microcontroller": Space(
            pin=Space(**{f"GPIO{n}": n for n in range(29)}),
            cpu=Space(reset_reason=0),
            ResetReason=Space(WATCHDOG=1),
            watchdog=Space(feed=partial(rig.count, "feeds")),
            reset=partial(rig.count, "resets"),
            nvm=[0],
        ),
        "rp2pio": Space(StateMachine=partial(rp2040.CircuitPythonMachine, rig.chip)),
        "supervisor": Space(ticks_ms=lambda: rig.now_us // 1000),
        "usb_cdc": Space(data=Space(in_waiting=0, write=len)),
        "watchdog": Space(WatchDogMode=Space(RESET=1)),
    }


@cache
def _compact_sources():
    return compact(module_sources("stm32"))


def _load_compact_boards(monkeypatch):
    for part in ("pins", "flash", "stm32"):
        module = ModuleType(f"galena.boards.{part}")
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(_compact_sources()[module.__name__], vars(module))


def real_board(kind, monkeypatch):
    if kind in ("pico", "circuitpython"):
        rig, module, name = Rig(declared.PICO, rp2040.Chip()), kind, "RP2040"
        modules = {"rp2": rp2040.micropython_rp2(rig.chip), **_circuitpython(rig)}
        modules["machine"] = _machine(rig, lambda pin: rig.chip.select(pin, 5))
    else:
        pins = declared.PYBOARD if "pyboard" in kind else declared.NUCLEO_F413ZH
        rig, module = Rig(pins, stm32.Chip()), "stm32"
        name = "PYBv1.1" if "pyboard" in kind else "NUCLEO-F413ZH"
        modules = rig.chip.modules(pins)
        modules["machine"] = _machine(
            rig, lambda pin: pin == pins["gate"] and rig.chip.connected.discard("TIM1_CH1N")
        )
    modules["micropython"] = Space(kbd_intr=int, const=int)
    for key, fake in modules.items():
        monkeypatch.setitem(sys.modules, key, fake)
    for key in ("machine_io", "pico", "timers", "stm32", "circuitpython"):
        sys.modules.pop(f"galena.boards.{key}", None)
    monkeypatch.setattr(time, "ticks_ms", lambda: rig.now_us // 1000, raising=False)
    monkeypatch.setattr(os, "uname", lambda: Space(machine=name))
    monkeypatch.setattr(select, "poll", lambda: Space(register=lambda *_: 0, ipoll=lambda _: ()))
    if kind.startswith("compact"):
        _load_compact_boards(monkeypatch)
    rig.board = importlib.import_module(f"galena.boards.{module}").Board()
    return rig


class SimulatedRig:
    def __init__(self):
        self._simulation = Simulation(parse_scenario({"duration": 1}))
        self.board, self._timing = self._simulation.board, self._simulation.timing
        self._timing.reset()
        self.now_us = 0
        self.rises = {"gate": [], "switch": []}
        self._levels = {"sync": False, "overcurrent": False}

    def set(self, name, level):
        was, self._levels[name] = self._levels[name], level
        if name == "overcurrent" and level:
            self._timing.trip()
        elif name == "sync" and level and not was:
            self._timing.rise()
        elif name == "sync" and was and not level and self._timing.fall():
            self._timing.finish()

    def run(self, micros):
        timing = self._timing
        for _ in range(micros):
            self.now_us += 1
            timing.wait(self.now_us * 1e-6)
            into_us = self.now_us - round(timing.gate_from_s * 1e6)
            if into_us >= 0 and into_us % 10 == 0 and timing.now_s < timing.gate_to_s - 2e-6:
                self.rises["gate"].append(self.now_us)
            if timing.closed and self.now_us % 10 == 0:
                self.rises["switch"].append(self.now_us)
