"""The pyboard v1.1 and the NUCLEO-F413ZH, under MicroPython."""

import os

import machine
import pyb
import stm

from galena.boards import mcp3208, pins
from galena.boards.machine_io import MachineIo, UartPort
from galena.boards.timers import TimerTiming

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TXE = 1 << 7


class PumpedUart(UartPort):
    """This port's UART has no transmit buffer, so a timer interrupt feeds it."""

    def __init__(self, number: int, baud: int) -> None:
        super().__init__(machine.UART(number, baud, rxbuf=288))
        base = getattr(stm, "USART%d" % number)
        self._status, self._data = base + stm.USART_SR, base + stm.USART_DR
        self._out, self._sent = b"", 0
        self._timer = pyb.Timer(7, freq=baud // 8, callback=self._pump)

    def _pump(self, timer: "Any") -> None:
        if self._sent < len(self._out) and stm.mem32[self._status] & _TXE:
            stm.mem32[self._data] = self._out[self._sent]
            self._sent += 1

    def write(self, data: bytes) -> int:
        if self._sent < len(self._out):
            return 0
        state = pyb.disable_irq()
        self._out, self._sent = data, 0
        pyb.enable_irq(state)
        return len(data)


class Board(MachineIo, TimerTiming):
    def __init__(self) -> None:
        nucleo = "F413" in os.uname().machine
        names = pins.NUCLEO_F413ZH if nucleo else pins.PYBOARD
        self._buses = pins.NUCLEO_F413ZH_BUSES if nucleo else pins.PYBOARD_BUSES
        MachineIo.__init__(self, names, machine.SPI(self._buses["spi"], mcp3208.BAUD))
        TimerTiming.__init__(self, names)

    def open_uart(self, baud: int) -> PumpedUart:
        return PumpedUart(self._buses["uart"], baud)

    def enter_maintenance(self) -> None:
        """The watchdog cannot be stopped. The timer in boot.py feeds it from here on."""
        self.feed_watchdog()
