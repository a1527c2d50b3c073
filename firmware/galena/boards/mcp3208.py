"""Three MCP3208 converters on one SPI bus: mode 0, and at most 1 MHz at 3.3 V."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

BAUD = 1000000


def reader(
    transfer: "Callable[[bytes, bytearray], Any]", selects: "list[Any]"
) -> "Callable[[int], int]":
    """`selects` holds one function for each chip, which sets its select pin."""
    # A start bit, single-ended, and three channel bits, placed so that the result ends the reply.
    requests = [bytes((6 | number >> 2, (number & 3) << 6, 0)) for number in range(8)]
    reply = bytearray(3)

    def read(channel: int) -> int:
        select = selects[channel >> 3]
        select(False)
        transfer(requests[channel & 7], reply)
        select(True)
        return (reply[1] & 15) << 8 | reply[2]

    return read
