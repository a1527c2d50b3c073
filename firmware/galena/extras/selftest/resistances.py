"""Which channels a self-test reads, and the resistances that their slopes stand for."""

from galena.extras.selftest.baselines import BANK
from galena.extras.selftest.ohms import ONE, Slopes, square_root
from galena.portable import const
from galena.sensing.calibration import UNITY
from galena.sensing.frontend import (
    CHARGE,
    FIRST_TAP,
    POST,
    POST_UV_PER_COUNT,
    POST_ZERO_COUNTS,
    SPAN_COUNTS,
    SPAN_MV_PER_CELL,
    TERMINALS,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.board import Board
    from galena.extras.parts import Parts
    from galena.extras.selftest.baselines import Measured

_TAP_READS = const(13)  # A Pico has time for so many readings of taps in a half-cycle.
_POST_COUNTS = const(500)  # On float, a post with a wire reads this near to its zero.


def plan_reads(board: "Board", taps: int) -> list[tuple[int, int]]:
    """The higher a tap, the coarser its steps, and so the more often it is read."""
    shares = [min(tap, taps - 1) ** 2 or 1 for tap in range(1, taps + 1)]
    reads = [(FIRST_TAP + n, max(1, _TAP_READS * s // sum(shares))) for n, s in enumerate(shares)]
    wired = hasattr(board, "set_earth_leg") and all(
        abs(board.adc(POST) - POST_ZERO_COUNTS) < _POST_COUNTS for _ in range(4)
    )
    return ([(POST, 1)] if wired else []) + reads + [(TERMINALS, 1)]


def resistances(slopes: Slopes, reads: list[tuple[int, int]], parts: "Parts") -> "Measured":
    """Each is the difference between two points along the string. A link counts with its block."""
    settings, calibration, readings = parts.settings, parts.calibration, parts.readings
    ua_per_count = (
        settings.charge_range_ma * 1000 * calibration.gain[CHARGE] // UNITY // SPAN_COUNTS
    )
    points = [] if reads[0][0] == POST else [(0, 0)]
    for place, (channel, count) in enumerate(reads):
        uv_per_count = POST_UV_PER_COUNT
        if channel != POST:
            blocks = settings.blocks if channel == TERMINALS else channel - FIRST_TAP + 1
            span_uv = 1000 * SPAN_MV_PER_CELL * sum(readings.cells_in(n) for n in range(blocks))
            uv_per_count = span_uv // SPAN_COUNTS * calibration.gain[channel] // UNITY
        slope, deviation = slopes.of(place, count)
        scale, unit = uv_per_count * 1000000, ua_per_count * ONE
        points.append((slope * scale // unit, deviation * scale // unit))
    measured = {
        "block %d" % n: _between(points[n - 1], points[n]) for n in range(1, len(points) - 1)
    }
    measured[BANK] = _between(points[0], points[-2])
    measured["positive lead"] = _between(points[-2], points[-1])
    if reads[0][0] == POST:
        measured["negative lead"] = points[0]
    return measured


def _between(lower: tuple[int, int], upper: tuple[int, int]) -> tuple[int, int]:
    return upper[0] - lower[0], square_root(lower[1] ** 2 + upper[1] ** 2)
