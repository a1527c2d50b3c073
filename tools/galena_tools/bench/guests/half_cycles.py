"""Runs half-cycles with the heap locked, and prints how many ended in an order.

Usage: half_cycles.py FIRMWARE_FOLDER COUNT [TEST]. The signals are a seeded jumble of all that lengthens a
path: mains steps, sags, strays, lost pulses, a ringing current and a voltage at its limit. Each
half-cycle lies between two calls of unsetenv, at which callgrind can be told to count.
TEST is `bursts` or `sweep`, which then takes the regulator's place.
"""

import random
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CURRENTS = (64, 300, 640, 900, 1200)
_VOLTAGES = (2700, 2700, 2900, 3080)
_WIDTHS_US = (800, 800, 800, 700, 940, 940, 1150)


def _stimulus(name: str, control: "Any", board: "Any") -> "Any":
    from galena.extras.selftest.bursts import Bursts
    from galena.extras.wiring.sweep import Sweep

    return Sweep(control) if name == "sweep" else Bursts(control, board, 2, 36, 28)


def main() -> None:
    sys.path.append(sys.argv[1])
    micropython, mark = __import__("micropython"), __import__("os").unsetenv
    board, station = __import__("replay").start()
    charger, board.orders = station.charger, 0
    test = sys.argv[3:] and _stimulus(sys.argv[3], charger.control, board)
    currents = _CURRENTS[:1] if "sweep" in sys.argv else _CURRENTS  # Any rise would end a sweep.
    random.seed(1)
    width_us, late_us = 800, 0
    micropython.heap_lock()
    mark("x")
    mark("x")  # Two marks with nothing between give the cost of the marks themselves.
    for _ in range(int(sys.argv[2])):
        if not random.getrandbits(3):
            board.counts[0] = random.choice(currents)
        if not random.getrandbits(5):
            board.counts[1] = random.choice(_VOLTAGES)
        if not random.getrandbits(4 if width_us < 1000 else 1):
            width_us = random.choice(_WIDTHS_US)
        odd = 0 if late_us else random.getrandbits(6)
        between_us = 3000 if odd == 1 else 16666 if odd == 2 else 8333 - late_us
        late_us = 3000 if between_us == 3000 else 0
        board.gap_us = between_us - (board.width_us + width_us) // 2
        board.width_us, board.pulses = width_us, 1
        board.time_ms += between_us // 1000
        charger.control.guard.allow(True, False)
        if test:
            charger.control.stimulus, test.done = test, False
        mark("x")
        charger.pace.half_cycle(board.time_ms)
        mark("x")
    micropython.heap_unlock()
    print(board.orders)


if __name__ == "__main__":
    main()
