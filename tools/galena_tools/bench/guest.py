"""Runs under MicroPython: the firmware on a board that only replays fixed signals.

Usage: guest.py FIRMWARE_FOLDER (locked | idle | week) COUNT
"""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Gap and width of each pulse: a mains step, a stray, a lost pulse, and the steady mains between.
_PULSES = ((7533, 800),) * 40 + ((7460, 940), (3000, 300), (4093, 940), (15727, 940), (7463, 800))


class Board:
    burst = 24
    reset_cause = "power on"

    def __init__(self) -> None:
        self.files = self.console = self
        self.gap_us = self.width_us = self.time_ms = self.turn = self.orders = self.typed = 0
        self.due = False
        self.present = True
        self.counts = [400, 2700, 64, 2048, 400] + [2700] * 16
        self.typing = b""

    def now_ms(self) -> int:
        return self.time_ms

    def pulse(self) -> bool:
        due, self.due = self.due, False
        return due

    def next_pulse(self) -> None:
        self.turn += 1
        self.gap_us, self.width_us = _PULSES[self.turn % len(_PULSES)]
        self.time_ms = (self.time_ms + 8) & 0x3FFFFFFF
        self.counts[0] = 400 + (self.turn & 32) * 12  # swings, so that the ringing check runs too
        self.due = True

    def adc(self, channel: int) -> int:
        return self.counts[channel]

    def order(self, delay_us: int, widest_us: int, pulses: int) -> None:
        self.orders += 1

    def tripped(self) -> bool:
        return False

    switch_closed = tripped

    def mains_present(self) -> bool:
        return self.present

    def withdraw(self) -> None:
        """No hardware is behind this or the other outputs."""

    rearm = feed_watchdog = withdraw

    def set_switch(self, mode: int) -> None:
        pass

    def set_outputs(self, *levels: bool) -> None:
        pass

    def open_uart(self, baud: int) -> "Board":
        return Board()

    def read_byte(self) -> int:
        self.typed += 1
        return self.typing[self.typed - 1] if self.typed <= len(self.typing) else -1

    def write(self, first: "Any", *rest: "Any") -> int:
        return len(first)

    def size(self, name: str) -> int:
        return 0

    def read(self, name: str, start: int, count: int) -> bytes:
        return b""


def start() -> "tuple[Any, Any]":
    from galena.station import Station

    board: Any = Board()
    station = Station(board)
    station.charger.settings.change({"blocks": "4", "uart_protocol": "modbus"})
    for _ in range(200):
        board.next_pulse()
        station.poll()
    return board, station


def half_cycles(count: int, work: bool) -> int:
    micropython = __import__("micropython")
    board, station = start()
    charger, board.orders = station.charger, 0
    micropython.heap_lock()
    for _ in range(count):
        board.next_pulse()
        charger.control.guard.allow(True, False)
        if work:
            charger.regulate(board.time_ms)
    micropython.heap_unlock()
    return int(board.orders)


def week(days: int) -> "Any":
    """Prints the bytes in use after each day, which has an outage and a visit to the console.

    It yields after asking for a collection, which the WebAssembly port makes only between calls.
    """
    memory: Any = gc
    used = [0] * days
    board, station = start()
    for day in range(days):
        board.typing, board.typed = b"status\rblocks\rlog\rstream once\rget\rsave\r", 0
        for step in range(8640):
            board.present = not 100 < step < 200
            board.counts[2] = 64 if board.present else 1000
            board.time_ms = (board.time_ms + 10000) & 0x3FFFFFFF
            board.next_pulse()
            station.poll()
        station.charger.journal.write()
        gc.collect()
        yield True
        used[day] = memory.mem_alloc()
    print(used)


def main() -> "Any":
    sys.path.append(sys.argv[1])
    job, count = sys.argv[2], int(sys.argv[3])
    if job == "week":
        return week(count)
    print(half_cycles(count, job == "locked"))
    return None


if __name__ == "__main__":
    main()
