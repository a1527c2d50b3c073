"""The real PIO words in rp2040py's PIO blocks, a microsecond at a time, behind both ports' APIs."""

from types import SimpleNamespace

from rp2040py.simulator import Simulator

from galena.boards.pins import PICO

_BASES = (0x50200000, 0x50300000)
_NAMES = {number: name for name, number in PICO.items()}


class Chip:
    def __init__(self):
        self.mcu = Simulator().rp2040  # with no simulator, a PIO block wants an event loop
        self.now_us = 0
        self.rises = {"gate": [], "switch": []}
        self.used_words = [0, 0]
        self.machines = [[], []]
        for name in PICO:
            self.mcu.write_uint32(0x4001C004 + 4 * PICO[name], 0x56)  # input on, pulled down
        crossing = self.mcu.gpio[PICO["crossing"]]  # a real pad reads back what it drives
        crossing.add_listener(lambda state, _: crossing.set_input_value(state == 1))
        for name, rises in self.rises.items():
            self.mcu.gpio[PICO[name]].add_listener(
                lambda state, _, rises=rises: state == 1 and rises.append(self.now_us)
            )

    def select(self, pin, function):
        self.mcu.write_uint32(0x40014004 + 8 * pin, function)

    def set(self, name, level):
        for each in (name, "sync_copy") if name == "sync" else (name,):
            self.mcu.gpio[PICO[each]].set_input_value(level)

    def level(self, name):
        return self.mcu.gpio[PICO[name]].value == 1

    def run(self, micros):
        for _ in range(micros):
            for block in self.mcu.pio:
                block.advance(1)
            self.now_us += 1


class Machine:
    """MicroPython's StateMachine, by the registers of the RP2040 data sheet, section 3.7."""

    def __init__(self, chip, block, words, wrap, hz, reads, drives, direction, autopush):
        self.chip, self.base, self.index = chip, _BASES[block], len(chip.machines[block])
        self.offset = chip.used_words[block]
        self.pins = {reads, drives} - {None}
        chip.used_words[block] += len(words)
        chip.machines[block].append(self)
        assert chip.used_words[block] <= 32 and self.index < 4
        for place, word in enumerate(words):
            self._write(
                0x48 + 4 * (self.offset + place), word + (self.offset if word < 0x2000 else 0)
            )
        self.own = 0xC8 + 0x18 * self.index
        first, last = (place + self.offset for place in wrap)
        self._write(self.own, 1_000_000 // hz << 16)
        self._write(self.own + 4, direction << 29 | reads << 24 | last << 12 | first << 7)
        self._write(self.own + 8, 30 << 20 | 1 << 19 | autopush << 16)
        if drives is not None:
            self._write(self.own + 20, 1 << 26 | drives << 5)
            self.exec(0xE081)  # set pindirs, 1
            chip.select(drives, 6 + block)
        self._write(self.own + 20, reads << 15 | (0 if drives is None else 1 << 29 | drives << 10))
        self.exec(self.offset | direction << 12)

    def _write(self, offset, value):
        self.chip.mcu.write_uint32(self.base + offset, value)

    def _read(self, offset):
        return self.chip.mcu.read_uint32(self.base + offset)

    def active(self, on):
        self._write(0, self._read(0) & 15 & ~(1 << self.index) | on << self.index)

    def restart(self):
        self._write(0, self._read(0) & 15 | 16 << self.index)
        self.exec(self.offset)

    def exec(self, word):
        self._write(self.own + 16, word)
        self.chip.mcu.pio[_BASES.index(self.base)].check_changed_pins()

    def rx_fifo(self):
        return self._read(0x0C) >> (8 * self.index + 4) & 15

    def get(self):
        assert self.rx_fifo(), "the real call would block"
        return self._read(0x20 + 4 * self.index)

    def put(self, word):
        assert self._read(0x0C) >> 8 * self.index & 15 < 4, "the real call would block"
        assert 0 <= word < 1 << 30
        self._write(0x10 + 4 * self.index, word)


def micropython_rp2(chip):
    class Emit:
        def __init__(self, **options):
            self.prog = SimpleNamespace(words=[], wrap=[0, 0], **options)
            self.side = lambda value: None

        def start_pass(self, turn):
            self.prog.words.clear()

        def word(self, word):
            self.prog.words.append(word)

        def wrap_target(self):
            self.prog.wrap[0] = len(self.prog.words)

        def wrap(self):
            self.prog.wrap[1] = len(self.prog.words) - 1

    def state_machine(number, prog, freq, in_base, jmp_pin, sideset_base):
        assert (prog.out_shiftdir, prog.push_thresh, in_base) == (1, 30, jmp_pin)
        drives = sideset_base and sideset_base.id
        return Machine(
            chip, number // 4, prog.words, prog.wrap, freq, in_base.id, drives,
            prog.side_pindir, prog.autopush,
        )  # fmt: skip

    constants = SimpleNamespace(OUT_LOW=2, SHIFT_RIGHT=1, JOIN_NONE=0, JOIN_RX=2)
    return SimpleNamespace(PIOASMEmit=Emit, StateMachine=state_machine, PIO=constants)


class CircuitPythonMachine:
    """rp2pio.StateMachine, with its rule that machines which share a pin share a block."""

    def __init__(self, chip, words, hz, *, first_in_pin, first_sideset_pin, **options):
        assert (options["push_threshold"], options["in_shift_right"]) == (30, False)
        assert not options["exclusive_pin_use"] and not options["wait_for_txstall"]
        pins = {first_in_pin, first_sideset_pin}
        owners = [b for b in (0, 1) if any(pins & other.pins for other in chip.machines[b])]
        assert len(owners) < 2
        block = owners[0] if owners else min((0, 1), key=lambda b: len(chip.machines[b]))
        self._machine = Machine(
            chip, block, words, (options["wrap_target"], options["wrap"]), hz, first_in_pin,
            first_sideset_pin, options["sideset_pindirs"], options["auto_push"],
        )  # fmt: skip
        self._machine.active(1)

    in_waiting = property(lambda self: self._machine.rx_fifo())

    def readinto(self, buffer):
        buffer[0] = self._machine.get()

    def write(self, buffer):
        self._machine.put(buffer[0])

    def run(self, instructions):
        self._machine.exec(instructions[0])

    def stop(self):
        self._machine.active(0)

    def restart(self):
        self._machine.restart()
        self._machine.active(1)
