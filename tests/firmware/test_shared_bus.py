"""Modbus on a wire that takes its true time, with neighbours, stray bytes and an echo."""

import random
from collections import deque

import pytest

from galena.ports.frames import crc16
from rigs.modbus import framed, modbus_read
from rigs.running import SOURCE, Bench

WRITE_ONE, WRITE_MANY = framed(1, 6, 0, 9, 0, 200), framed(1, 16, 0, 9, 0, 1, 2, 0, 200)
HARMFUL = [
    framed(1, 6, 0, 9, 0, 50),
    framed(0, 6, 0, 9, 0, 50),
    framed(1, 16, 0, 9, 0, 1, 2, 0, 50),
]
REQUESTS = [
    (modbus_read(4, 1, 15), framed(1, 4, 2, 0, 4)),
    (WRITE_ONE, WRITE_ONE),
    (WRITE_MANY, framed(*WRITE_MANY[:6])),
    (framed(1, 43, 14, 4, 0), framed(1, 43, 14, 4, 0x81, 0, 0, 1, 0, 6, *b"Galena")),
    (framed(1, 17), framed(1, 0x91, 1)),
    (framed(1, 16, 0, 0, 0, 123, 246, *bytes(246)), framed(1, 0x90, 2)),
]


class Bus:
    """It stands in for the charger's port. A byte can be read once its stop bit has passed."""

    burst = 64

    def __init__(self, baud=19200, echo=False, **keys):
        settings = {"uart_protocol": "modbus", "modbus_write": True, "uart_baud": baud}
        self.bench = Bench(SOURCE | {"settings": settings} | keys, exact=True)
        self.bench.simulation.guest.station._uart = self
        self._echo, self._character_s = echo, 10 / baud
        self._wire, self._free_s, self._replies = deque(), 0.0, []

    def read_byte(self):
        arrived = self._wire and self._wire[0][0] <= self.bench.plant.time_s
        return self._wire.popleft()[1] if arrived else -1

    def write(self, data):
        self._replies.append(data)
        self._free_s = self.bench.plant.time_s
        self._put(data, self._echo)
        return len(data)

    def _put(self, data, heard=True):
        for byte in data:
            self._free_s += self._character_s
            if heard:
                self._wire.append((self._free_s, byte))

    def carry(self, frame, gap=3.5):
        """After a gap of so many characters."""
        self._free_s = max(self._free_s + gap * self._character_s, self.bench.plant.time_s)
        self._put(frame)

    def replies(self, at_once=False):
        self.bench.wait(max(0, self._free_s - self.bench.plant.time_s))
        for _ in range(100):
            if not (at_once and self._replies):
                self.bench.wait(0.002)
        replies, self._replies = self._replies, []
        return replies


def neighbours(chance, inside=b""):
    """A request to another station, and its reply."""
    data = chance.randbytes(chance.choice([0, 1, 3, 30, 220])) + inside
    data += chance.randbytes(chance.choice([0, 0, 1, 2, 9]))
    data = bytes(2 - len(data) % 2) + data
    address, count = chance.randrange(2, 248), len(data)
    return chance.choice(
        [
            [framed(address, 3, 0, 0, 0, count // 2), framed(address, 3, count, *data)],
            [
                framed(address, 16, 0, 0, 0, count // 2, count, *data),
                framed(address, 16, 0, 0, 0, count // 2),
            ],
            [framed(address, 4, 9, 9, 0, 1), framed(address, 0x84, 2)],
            [framed(address, 65, *data), framed(address, 65, *data)],
        ]
    )


@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize("baud", [9600, 19200, 38400])
def test_every_request_is_answered_once_after_any_legal_gap_and_a_stray_byte(baud, echo):
    bus, chance = Bus(baud, echo), random.Random(baud)
    for _ in range(150):
        for frame in neighbours(chance) + neighbours(chance):
            bus.carry(frame, chance.choice([3.5, 5, 20]))
        request, reply = chance.choice(REQUESTS)
        before, after = (chance.choice([b"", b"\0", b"\xff", chance.randbytes(1)]) for _ in "ab")
        bus.carry(before + request + after, chance.choice([3.5, 4, 10, 19, 38, 60]))
        assert bus.replies() == [reply]


def test_a_request_is_answered_after_a_neighbour_s_damaged_reply():
    bus = Bus()
    for request, reply in REQUESTS[:3]:
        bus.carry(framed(2, 3, 20, *range(40, 60))[:-1] + b"?")
        bus.carry(request)
        assert bus.replies() == [reply]


def test_no_bytes_inside_a_neighbour_s_frame_are_taken_for_a_write():
    bus, chance = Bus(), random.Random(2)
    for _ in range(400):
        harmful = chance.choice(HARMFUL)
        frames = neighbours(chance, harmful)
        place = max(range(2), key=lambda n: harmful in frames[n])
        frame = frames[place]
        spoilt = chance.randrange(len(frame))
        frames[place] = chance.choice(
            [frame, frame[:spoilt] + bytes([frame[spoilt] ^ 16]) + frame[spoilt + 1 :]]
        )
        for frame in frames[: chance.choice([place + 1, 2])]:
            bus.carry(frame)
        assert not bus.replies() and bus.bench.charger.settings.charge_ma == 2000


@pytest.mark.parametrize("harmful", HARMFUL)
def test_nor_are_they_if_it_is_cut_short_there_or_shares_their_crc(harmful):
    head = bytes([2, 3, len(harmful) + 4, 7, 7, 7, 7])
    filler = next(pair for n in range(65536) if crc16(head + (pair := n.to_bytes(2))) == crc16(b""))
    bus = Bus()
    for frame in (head + filler + harmful, bytes([2, 3, 40, 7, 7]) + harmful):
        bus.carry(frame)
        assert not bus.replies() and bus.bench.charger.settings.charge_ma == 2000


@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize("baud", [2400, 19200, 38400])
def test_a_master_that_repeats_a_write_at_once_is_answered_each_time(baud, hz, echo):
    bus = Bus(baud, echo, **{"mains.hz": hz})
    bus.carry(REQUESTS[0][0])
    assert bus.replies() == [REQUESTS[0][1]]
    for _ in range(120):
        bus.carry(WRITE_ONE)
        assert bus.replies(at_once=True) == [WRITE_ONE]
    assert not bus.replies()


@pytest.mark.parametrize("echo", [False, True])
def test_so_is_one_whose_first_request_is_that_write(echo):
    bus, write = Bus(echo=echo), framed(1, 6, 0, 9, 0, 180)
    for _ in range(5):
        bus.carry(write)
        assert bus.replies(at_once=True) == [write]
    assert not bus.replies()
