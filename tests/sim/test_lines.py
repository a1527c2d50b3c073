from contextlib import closing

import pytest
import serial

from galena_sim.controller.board import MemoryPort
from galena_sim.lines import Socket, Terminal


@pytest.mark.parametrize(("kind", "size"), [(Terminal, 100_000), (Socket, 10_000_000)])
def test_a_reply_that_is_longer_than_the_line_holds_arrives_whole(kind, size):
    port, reply, received = MemoryPort(), bytes(range(250)) * (size // 250), b""
    with closing(kind()) as line, serial.serial_for_url(line.name, timeout=0.01) as host:
        port.outgoing.extend(reply)
        for _ in range(200):
            line.exchange(port)
            received += host.read(size - len(received))
    assert len(received) == size and received == reply
