"""Boots a MicroPython image in an emulated RP2040, with the firmware on it, and checks it.

Usage: python -m galena_tools.emulate IMAGE.uf2 [--compact]
"""

import json
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from littlefs import LittleFS
from rp2040py.boards import BOARDS, resolve_layout
from rp2040py.device.base_device import BaseDevice
from rp2040py.device.load_flash import load_micropython_flash_image
from rp2040py.execute_batch import execute_batch
from rp2040py.memory_map import FLASH_START_ADDRESS

from galena import frontend
from galena.boards.pins import PICO
from galena.boards.pio import ordered_delay_us
from galena.calibration import Calibration
from galena.settings import Settings
from galena.storage import FORMAT, seal
from galena_tools.flashing.payload import compact_payload, payload

HALF_US, WIDTH_US = 1e6 / 120, 799.0
CELL_V, AMPS = 2.1, 1.0  # the current stays under its setting, so the angle runs to its limit
_TIMING_SCRIPT = b"""
import time, gc
from galena.boards import pico
from galena.charger import Charger
charger = Charger(pico.Board())
def measure():
    times, steps = [], []
    while len(times) < 260:
        if charger.board._stamp.rx_fifo() > 1 - charger.board._in_pulse:
            began = time.ticks_us()
            charger.regulate(time.ticks_ms())
            ended = time.ticks_us()
            times.append(time.ticks_diff(ended, began))
            if len(times) % 30 == 0:
                charger.supervise()
                steps.append(time.ticks_diff(time.ticks_us(), ended))
    began = time.ticks_us()
    gc.collect()
    collect = time.ticks_diff(time.ticks_us(), began)
    print('TIMES', collect, sorted(times[100:])[80], max(times[100:]), steps[-1], gc.mem_free(), "")
measure()
while True: pass
"""


class Rig:
    """The emulated chip, with a mains comparator and three converters on its pins."""

    def __init__(self, image: Path, compact: bool) -> None:
        self.compact = compact
        self._device = BaseDevice(board=replace(BOARDS["pico"], image=image))
        self._chip: Any = self._device.mcu
        self._install()
        self.heard = bytearray()
        self._device.cdc.on_serial_data = self.heard.extend
        self.rises_us: dict[str, list[float]] = {"gate": [], "switch": []}
        for name, rises in self.rises_us.items():
            self._chip.gpio[PICO[name]].add_listener(self._recorder(rises))
        # A real pad reads back what it drives; the emulator's does not.
        crossing = self._chip.gpio[PICO["crossing"]]
        crossing.add_listener(lambda state, _: crossing.set_input_value(state == 1))
        self._request: list[int] = []
        self._chip.spi[0].on_transmit = self._convert
        self.mains_on = True
        self.ordered_us: dict[int, int] = {}  # by half-cycle
        self.set_pin("mains_present", True)
        self.set_pin("overcurrent", False)
        self._edge = self._chip.clock.create_alarm(self._next_edge)
        self._edges = 1
        self._next_edge()
        self._chip.core.pc = FLASH_START_ADDRESS
        self._device.simulator.stopped = False

    def _install(self) -> None:
        layout: Any = resolve_layout(BOARDS["pico"], "micropython")
        disk = LittleFS(
            block_size=4096, block_count=layout.fs_blockcount, prog_size=256, disk_version=0x20000
        )
        settings = Settings()
        settings.change({"blocks": "4"})
        saved = {"settings": settings.dump(), "calibration": Calibration().dump()}
        files = compact_payload("pico") if self.compact else payload("pico", True, native=True)
        for name, data in (files | {"data/settings.1": seal([FORMAT, 1, saved])}).items():
            if "/" in name:
                disk.makedirs(name.rpartition("/")[0], exist_ok=True)
            with disk.open(name, "wb") as file:
                file.write(data)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "littlefs.img"
            path.write_bytes(disk.context.buffer)
            load_micropython_flash_image(path, self._chip, layout)

    @property
    def now_us(self) -> float:
        return float(self._chip.clock.nanos / 1000)

    def _recorder(self, rises: list[float]) -> Callable[[int, int], None]:
        return lambda state, _: rises.append(self.now_us) if state == 1 else None

    def set_pin(self, name: str, level: bool) -> None:
        self._chip.gpio[PICO[name]].set_input_value(level)

    def set_sync(self, level: bool) -> None:
        self.set_pin("sync", level)
        self.set_pin("sync_copy", level)

    def _next_edge(self) -> None:
        """Even edges rise. Crossings fall on whole multiples of HALF_US."""
        orders = self._chip.pio[0].machines[1].tx_fifo
        if self._edges % 2 == 0 and not orders.empty:
            self.ordered_us[self._edges // 2] = ordered_delay_us(orders.peek())
        self.set_sync(self._edges % 2 == 0 or not self.mains_on)
        self._edges += 1
        due_us = self._edges // 2 * HALF_US + (self._edges % 2 - 0.5) * WIDTH_US
        self._edge.schedule((due_us - self.now_us) * 1000)

    def _convert(self, byte: int) -> None:
        self._request.append(byte)
        reply = 0
        if len(self._request) > 1:
            chip = [self._chip.gpio[PICO[f"select_{n}"]].value for n in range(3)].index(0)
            channel = chip * 8 + (self._request[0] & 1) * 4 + (self._request[1] >> 6)
            share = {frontend.CHARGE: AMPS / 13.5, frontend.RIPPLE: AMPS / 13.5, frontend.LOAD: 0}
            counts = round(
                frontend.ZERO_COUNTS + frontend.SPAN_COUNTS * share.get(channel, CELL_V / 3.2)
            )
            counts = 2048 if channel == frontend.NTC else counts
            reply = counts >> 8 if len(self._request) == 2 else counts & 255
        if len(self._request) == 3:
            self._request.clear()
        # Eight bits take 8 us, which is part of the time that is measured.
        self._chip.clock.create_alarm(lambda: self._chip.spi[0].complete_transmit(reply)).schedule(
            8000
        )

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        end_us = self.now_us + seconds * 1e6
        while self.now_us < end_us and not until():
            execute_batch(self._device.simulator, 1)

    def ask(self, text: bytes, answer: bytes, seconds: float = 3) -> str:
        self.heard.clear()
        for start in range(0, len(text), 64):
            for byte in text[start : start + 64]:
                self._device.cdc.send_serial_byte(byte)
            self.run(0.005)
        self.run(seconds, lambda: answer in self.heard)
        return self.heard.decode(errors="replace")

    def watchdog_running(self) -> bool:
        return bool(self._chip.read_uint32(0x40058000) >> 30 & 1)

    def trains(self, since_us: float) -> list[float]:
        rises = [rise for rise in self.rises_us["gate"] if rise > since_us - 2000]
        starts = [b for a, b in zip([0.0, *rises], rises, strict=False) if b - a > 100]
        return [start for start in starts if start > since_us]


def check(rig: Rig) -> list[tuple[bool, str]]:
    results = []

    def report(good: bool, text: str) -> None:
        results.append((good, text))
        print("ok  " if good else "FAIL", text, flush=True)

    rig.run(4, lambda: rig.rises_us["gate"])
    report(0 < rig.now_us < 3e6, f"first gate pulse {rig.now_us / 1e6:.2f} s after power-up")
    rig.run(1.2)
    began_us = rig.now_us
    status = rig.ask(b"status\r", b"ok\r\n>")
    print(status, flush=True)
    report("50.40 V" in status and "recharge" in status, "the status shows the bank and its state")
    line = rig.ask(b"stream once\r", b"ok\r\n>")
    shown_deg = json.loads(line[line.index("{") : line.index("}") + 1])["alpha_ddeg"] / 10
    rig.run(1.2)
    trains = rig.trains(began_us)
    fired_deg = trains[-1] % HALF_US / HALF_US * 180
    report(
        abs(fired_deg - shown_deg) < 0.5, f"it shows {shown_deg}°, and fires at {fired_deg:.1f}°"
    )
    # The angle moves a little with the measured mains, so each train is held to its own order.
    error_us = max(abs(at % HALF_US - rig.ordered_us.get(int(at // HALF_US), 0)) for at in trains)
    due = int((rig.now_us - began_us) / HALF_US)
    report(error_us < 10, f"{len(trains)} trains in {due} half-cycles, within {error_us:.1f} us")

    rig.ask(b"\r\x03\r\x01", b"raw REPL")
    began_us = rig.now_us
    report(b"raw REPL" in rig.heard, "mpremote's opening bytes reach the raw prompt")
    rig.ask(b"\x04", b"soft reboot")
    rig.ask(b"", b"raw REPL")
    report(not rig.trains(began_us), "in maintenance, and through a soft reset, the gate is off")
    report(not rig.watchdog_running(), "in maintenance the watchdog is stopped")
    if rig.compact:  # the timing script needs the names that it has changed
        return results
    text = rig.ask(_TIMING_SCRIPT + b"\x04", b"TIMES", 8) + rig.ask(b"", b"\n", 0.1)
    if "TIMES" not in text:
        report(False, f"the timing run failed: {text}")
        return results
    collect_us, usual_us, worst_us, step_us, free = map(int, text.split("TIMES")[1].split()[:5])
    report(
        worst_us < HALF_US / 4, f"a half-cycle's work takes {usual_us} us, {worst_us} us at worst"
    )
    print(
        f"     a supervisor step takes {step_us} us, a collection {collect_us} us; {free} B are free"
    )

    rig.run(1, lambda: 2000 < rig.now_us % HALF_US < 6000)
    early = len(rig.rises_us["switch"])
    rig.mains_on, began_us = False, rig.now_us
    rig.set_sync(True)
    rig.run(0.005)
    delay_us = min(rig.rises_us["switch"], default=1e9) - began_us
    report(
        not early and delay_us < 2000,
        f"with the firmware stopped, the switch closes in {delay_us:.0f} us",
    )
    return results


if __name__ == "__main__":
    if len(sys.argv) < 2 or not Path(sys.argv[1]).is_file():
        print("give the path of a MicroPython image: make emulate UF2=path", file=sys.stderr)
        sys.exit(2)
    sys.exit(
        0 if all(good for good, _ in check(Rig(Path(sys.argv[1]), "--compact" in sys.argv))) else 1
    )
