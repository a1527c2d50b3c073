"""Raspberry Pi Pico, under CircuitPython."""

import os
import time
from array import array
from binascii import hexlify

import busio
import digitalio
import memorymap
import microcontroller
import rp2pio
import supervisor
import usb_cdc
import watchdog

from galena.board import EARTH_NEGATIVE, EARTH_POSITIVE, MEDIUM_HEAP, PARITY_NONE, PARITY_ODD
from galena.boards import drive, mcp3208, pads, programs
from galena.boards.checkable import Checkable
from galena.boards.pins import PICO
from galena.boards.pio import PioTiming

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.boards.pio import Program

MAINTENANCE = 0x4D  # boot.py looks for this in the first byte of nvm.


def _pin(name: str) -> "Any":
    chip: Any = microcontroller  # The stubs leave out its `pin` module.
    return getattr(chip.pin, "GPIO%d" % PICO[name])


def _write(offset: int, word: int) -> None:
    registers = memorymap.AddressRange(start=pads.PERIPHERALS, length=offset + 4)
    registers[offset : offset + 4] = word.to_bytes(4, "little")


class Output:
    def __init__(self, name: str, value: bool) -> None:
        self._pin = digitalio.DigitalInOut(_pin(name))
        self._pin.switch_to_output(value)

    def __call__(self, value: bool) -> None:
        self._pin.value = value


class Machine:
    """An rp2pio state machine, with the methods that `PioTiming` uses."""

    def __init__(
        self, program: "Program", hz: int, reads: str, drives: str, direction: bool
    ) -> None:
        words, first, last = program
        pin, side = _pin(reads) if reads else None, _pin(drives) if drives else None
        self._machine = rp2pio.StateMachine(
            array("H", words),
            hz,
            first_in_pin=pin,
            jmp_pin=pin,
            jmp_pin_pull=digitalio.Pull.DOWN if reads else None,
            first_set_pin=None if reads else side,
            first_sideset_pin=side,
            sideset_pindirs=direction,
            exclusive_pin_use=False,
            auto_push=not drives,
            push_threshold=30,
            in_shift_right=False,
            wait_for_txstall=False,
            wrap_target=first,
            wrap=last,
        )
        self._word, self._instruction = array("I", [0]), array("H", [0])
        # Its `write` would wait until the machine has taken the word, which needs a crossing.
        self.put = self._machine.background_write

    def rx_fifo(self) -> int:
        return self._machine.in_waiting

    def get(self) -> int:
        self._machine.readinto(self._word)
        return self._word[0]

    def exec(self, instruction: int) -> None:
        self._instruction[0] = instruction
        self._machine.run(self._instruction)

    def restart(self) -> None:
        """A jump. rp2pio's own restart also resets each pin, even one that another machine drives."""
        self.exec(self._machine.offset)

    def active(self, on: int) -> None:
        """Only a machine that shares no pin may be started again."""
        if on:
            self._machine.restart()
        else:
            self._machine.stop()


class SerialPort:
    burst = 24

    def __init__(self, line: "Any") -> None:
        self._line = line
        self._byte = bytearray(1)

    def read_byte(self) -> int:
        return self._byte[0] if self._line.in_waiting and self._line.readinto(self._byte) else -1

    def write(self, data: bytes) -> int:
        return int(self._line.write(data) or 0)


class UartPort(SerialPort):
    """`busio` sends only what fits its FIFO without waiting, which would leave gaps in a frame.

    So it only receives, and a state machine sends from memory.
    """

    def __init__(self, baud: int, parity: int) -> None:
        library: Any = busio.UART  # The stubs leave out its `Parity`.
        checked = (None, library.Parity.EVEN, library.Parity.ODD)[parity]
        line = busio.UART(
            None,
            _pin("uart_rx"),
            baudrate=baud,
            parity=checked,
            timeout=0,
            receiver_buffer_size=288,
        )
        super().__init__(line)
        self._sender = rp2pio.StateMachine(
            array("H", programs.SENDER[0]),
            8 * baud,
            first_out_pin=_pin("uart_tx"),
            initial_out_pin_state=1,
            first_sideset_pin=_pin("driver_enable"),
        )
        self._characters = array("H", [_character(byte, parity) for byte in range(256)])
        self._message: Any = None  # It is kept while it is being sent.

    def write(self, data: bytes) -> int:
        if self._message and self._sender.writing:
            return 0
        self._message = array("H", [len(data) - 1] + [self._characters[byte] for byte in data])
        self._sender.background_write(self._message)
        return len(data)

    def close(self) -> None:
        self._line.deinit()
        self._sender.deinit()


def _character(byte: int, parity: int) -> int:
    """As `programs.SENDER` takes it: a start bit, the byte, any parity bit, and a stop bit."""
    if parity == PARITY_NONE:
        return (1 << 9 | byte << 1) << 4 | 9
    odd_ones = 0x6996 >> ((byte ^ byte >> 4) & 15) & 1
    return (1 << 10 | (odd_ones ^ (parity == PARITY_ODD)) << 9 | byte << 1) << 4 | 10


class Board(PioTiming, Checkable):
    heap = MEDIUM_HEAP

    def __init__(self) -> None:
        self.files = drive.open_files()  # This is slow the first time, so it precedes the watchdog.
        line: Any = usb_cdc.data  # On the REPL's port, any byte 3 would stop the program.
        line.timeout = line.write_timeout = 0
        self.console = SerialPort(line)
        spi = busio.SPI(_pin("sck"), _pin("mosi"), _pin("miso"))
        spi.try_lock()
        spi.configure(baudrate=mcp3208.BAUD)
        selects = [Output("select_%d" % chip, True) for chip in range(3)]
        self.adc = mcp3208.reader(spi.write_readinto, selects)
        self._outputs = [Output(name, False) for name in ("inhibit", "contactor", "relay", "led")]
        self.shed_load = Output("shed", False)
        self.power_down = Output("sleep", False)
        self._present = digitalio.DigitalInOut(_pin("mains_present"))
        self._present.switch_to_input(digitalio.Pull.DOWN)
        self._legs = Output("earth_positive", False), Output("earth_negative", False)
        self._level = digitalio.DigitalInOut(_pin("level"))
        self._level.switch_to_input(digitalio.Pull.DOWN)
        self.now_ms = supervisor.ticks_ms
        self._uart: UartPort | None = None
        self._kept_alive: list[int] = []
        by_watchdog = microcontroller.cpu.reset_reason == microcontroller.ResetReason.WATCHDOG
        self.identity = hexlify(microcontroller.cpu.uid).decode()
        self.reset_cause = "watchdog" if by_watchdog else "power on or reset"
        timer: Any = microcontroller.watchdog
        timer.timeout = 8
        timer.mode = watchdog.WatchDogMode.RESET
        self.feed_watchdog = timer.feed
        PioTiming.__init__(self, Machine)

    def attend(self, session: "Any") -> None:
        """On the RP2350, CircuitPython hides the gate's pin from the machine that would time it."""
        if "rp2040" in os.uname().machine.lower():
            Checkable.attend(self, session)

    def claim_heap(self) -> None:
        """Makes the heap grow as far as it can, once all that stays for good lies close together.

        Left alone it grows only when a collection frees too little, so it would always be full.
        """
        blocks: list[list[int]] = []
        try:
            while True:
                blocks.append([0] * 256)
        except MemoryError:
            for block in blocks:
                block.clear()  # This frees it even if a stale word still points to it.
            self._kept_alive = blocks[-1]  # An empty part of the heap would be given back.
            blocks.clear()

    def open_uart(self, baud: int) -> UartPort:
        return self.open_bus(baud, PARITY_NONE)

    def open_bus(self, baud: int, parity: int) -> UartPort:
        if self._uart:
            self._uart.close()
        self._uart = UartPort(baud, parity)
        return self._uart

    def mains_present(self) -> bool:
        return self._present.value

    def set_outputs(self, inhibit: bool, contactor: bool, healthy: bool, led: bool) -> None:
        for output, value in zip(self._outputs, (inhibit, contactor, healthy, led)):
            output(value)

    def set_earth_leg(self, leg: int) -> None:
        self._legs[0](leg == EARTH_POSITIVE)
        self._legs[1](leg == EARTH_NEGATIVE)

    def level_contact(self) -> bool:
        level = self._level
        return pads.read_pulled_down(PICO["level"], lambda: level.value, _write, os.uname().machine)

    def now_us(self) -> int:
        return time.monotonic_ns() // 1000

    def catch_ctrl_c(self, by_console: bool) -> None:
        """The data port never interrupts the program, so the console always sees Ctrl-C."""

    def make_safe(self) -> None:
        self.withdraw()
        self._gate.active(0)
        for output in self._outputs[1:]:
            output(False)

    def enter_maintenance(self) -> None:
        """Only a reset can give the drive back to the host."""
        memory: Any = microcontroller.nvm
        memory[0] = MAINTENANCE
        microcontroller.reset()

    def restart(self) -> None:
        microcontroller.reset()
