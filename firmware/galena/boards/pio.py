"""The timing layer on PIO, over state machines with the methods of MicroPython's."""

from galena.board import SWITCH_CLOSED, SWITCH_OPEN
from galena.boards import programs
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Program = tuple[tuple[int, ...], int, int]

# What the programs' own instructions add to each time.
_GAP_US = const(-190)
_WIDTH_US = const(194)
_LIMIT_US = const(198)
_DELAY_US = const(12)
_COUNTS = const(0x3FFFFFFF)
_MOST_COUNTS = const(0x7FFFFFF)  # four minutes


def ordered_delay_us(word: int) -> int:
    """What an order word asks for, to the 2 us that it is kept in."""
    return 2 * (word >> 10 & 8191) + _DELAY_US + (word & 1023) + (_LIMIT_US >> 1)


class PioTiming:
    def __init__(self, start: "Callable[[Program, int, str, str, bool], Any]") -> None:
        """`start` runs a program at a frequency, given its input pin, its side-set pin or "", and
        whether the side-set drives that pin's direction."""
        self.gap_us = self.width_us = 0
        # This order ties each machine to the PIO block of the one before by a pin they share.
        self._filter = start(programs.FILTER, 1000000, "sync", "crossing", False)
        self._gate = start(programs.GATE, 1000000, "crossing", "gate", False)
        self._trip = start(programs.TRIP, 1000000, "overcurrent", "gate", True)
        self._stamp = start(programs.STAMP, 1000000, "crossing", "", False)
        self._switch = start(programs.SWITCH, 200000, "sync_copy", "switch", False)
        self._in_pulse = False
        self._queued = False
        self._ordered = False
        self._mode = SWITCH_OPEN
        self.set_switch(SWITCH_OPEN)

    def pulse(self) -> bool:
        stamp = self._stamp
        while stamp.rx_fifo():
            counts = _COUNTS - stamp.get()
            micros = counts << 1 if counts < _MOST_COUNTS else _MOST_COUNTS << 1
            self._queued = False
            if self._in_pulse:
                self._in_pulse = False
                self.gap_us = self._next_gap_us
                self.width_us = micros + _WIDTH_US
                return True
            self._in_pulse = True
            self._next_gap_us: int = micros + _GAP_US
        return False

    def order(self, delay_us: int, widest_us: int, pulses: int) -> None:
        limit = (widest_us - _LIMIT_US) >> 1
        wait = (delay_us - (widest_us >> 1) - _DELAY_US) >> 1
        if self._queued or self._in_pulse or self._stamp.rx_fifo() or self._trip.rx_fifo():
            return
        if 0 <= limit < 1024 and 0 <= wait < 8192:
            self._queued = self._ordered = True
            self._gate.put(limit | wait << 10 | (pulses - 1) << 23)
            if self._stamp.rx_fifo():  # the pulse began just then, perhaps without this order
                self.withdraw()

    def withdraw(self) -> None:
        if self._ordered:
            self._queued = self._ordered = False
            self._gate.active(0)
            self._gate.exec(programs.DISCARD_ORDER)
            self._gate.restart()
            self._gate.active(1)

    def tripped(self) -> bool:
        return bool(self._trip.rx_fifo())

    def rearm(self) -> None:
        if self._trip.rx_fifo():
            self.withdraw()
            self._trip.get()
            self._trip.put(0)

    def set_switch(self, mode: int) -> None:
        switch = self._switch
        running = self.switch_closed()
        self._mode = mode
        if mode == SWITCH_CLOSED and running:
            return
        switch.active(0)
        switch.exec(programs.SET_Y if mode == SWITCH_CLOSED else programs.CLEAR_Y)
        while switch.rx_fifo():
            switch.get()
        if mode != SWITCH_OPEN:
            switch.restart()
            switch.active(1)

    def switch_closed(self) -> bool:
        return self._mode == SWITCH_CLOSED or bool(self._switch.rx_fifo())
