"""The emulated chip, and what is wired to it."""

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

from galena.boards.pins import PICO
from galena.boards.pio import ordered_delay_us
from galena.records.storage import FORMAT, seal
from galena.sensing import frontend
from galena.sensing.calibration import Calibration
from galena.settings import Settings
from galena_tools.flashing.payload import compact_payload, payload

HALF_US, WIDTH_US = 1e6 / 120, 799.0
CELL_V, AMPS = 2.1, 1.0  # the current stays under its setting, so the angle runs to its limit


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
