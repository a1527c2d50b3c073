import serial

from galena_sim.controller.board import MemoryPort
from galena_sim.lines import Terminal


def test_a_reply_that_is_longer_than_the_terminal_holds_arrives_whole():
    line, port, reply = Terminal(), MemoryPort(), bytes(range(250)) * 400
    port.outgoing.extend(reply)
    received = b""
    with serial.Serial(line.name, timeout=0.01) as host:
        for _ in range(200):
            line.exchange(port)
            received += host.read(len(reply) - len(received))
    line.close()
    assert received == reply
