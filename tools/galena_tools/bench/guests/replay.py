"""Two weeks on the least board there can be. Prints the heap in use after each day."""

import gc
import sys

from galena.board import LARGE_HEAP, SMALL_HEAP
from galena.station import Station

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Board:
    """It is its own ports and files, and nothing is behind its outputs."""

    def __init__(self) -> None:
        self.files = self.console = self
        self.burst, self.reset_cause = 24, "power on"
        self.gap_us, self.width_us = 7533, 800
        self.time_ms = self.pulses = self.orders = 0
        self.present = True
        self.counts = [400, 2700, 64, 2048, 400] + [2700] * 4
        self.typed = iter(b"")

    def now_ms(self) -> int:
        return self.time_ms

    def pulse(self) -> bool:
        if not self.pulses:
            return False
        self.pulses -= 1
        return True

    def adc(self, channel: int) -> int:
        return self.counts[channel]

    def order(self, delay_us: int, widest_us: int, pulses: int) -> None:
        self.orders += 1

    def mains_present(self) -> bool:
        return self.present

    def nothing(self, a: int = 0, b: int = 0, c: int = 0, d: int = 0) -> int:
        """With `*arguments` a call would allocate."""
        return 0

    tripped = switch_closed = size = nothing
    withdraw = rearm = feed_watchdog = set_switch = set_outputs = nothing

    def open_uart(self, baud: int) -> "Board":
        return Board()

    def read_byte(self) -> int:
        for byte in self.typed:
            return byte
        return -1

    def write(self, data: bytes, *rest: "Any") -> int:
        return len(data)

    def read(self, name: str, start: int, count: int) -> bytes:
        return b""


def tick(board: Board, station: Station, ms: int) -> None:
    board.time_ms = (board.time_ms + ms) & 0x3FFFFFFF
    board.pulses = 1
    station.poll()


def start(heap: int = LARGE_HEAP) -> "tuple[Any, Any]":
    board: Any = Board()
    station = Station(board, (), heap)
    station.charger.settings.change({"blocks": "4", "uart_protocol": "modbus"})
    for _ in range(200):
        tick(board, station, 8)
    return board, station


def main() -> "Any":
    """Each day has a float, an outage, a recharge and a visit to the console.

    It yields after asking for a collection, which the WebAssembly port makes only between calls.
    """
    memory: Any = gc
    _shift = bytearray(int(sys.argv[2]))  # This moves all that is made after it.
    board, station = start(SMALL_HEAP)
    used = [0] * 14
    for day in range(14):
        board.typed = iter(b"help\rstatus\rhealth\rlog\rstream once\rget\rsave\r")
        for minute in range(0, 1440, 3):
            # The first outage goes on to the cut-off.
            board.present = not 100 < minute < (130 if day else 600)
            volts = 2700 - minute if not board.present else 3100 if minute % 700 < 9 else 2814
            board.counts = [70, volts, 64 if board.present else 1000, 2048, 64] + [volts] * 4
            # The charger takes the leap for a stall, and waits 300 ms for new readings.
            for ms in (179620, 220) + (8,) * 20:
                tick(board, station, ms)
        station.charger.journal.write()
        gc.collect()
        yield True
        used[day] = memory.mem_alloc()
    if not station.charger.journal.memory["taken"] or station.charger.alarms.active:
        raise ValueError("the weeks went wrong")
    print(*used)
