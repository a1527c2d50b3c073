"""From the bins of `bursts` to resistances.

A bank's voltage also follows the time, as it leaks or carries a load; the charge, as it is nearly a
capacitor; and the lag of each tap's own filter. The resistance is what follows the current once
those are taken out (least squares, by Gram and Schmidt).
"""

from galena.extras.selftest.baselines import BANK
from galena.extras.selftest.bursts import BINS, CHARGE, CURRENT, LAG, SAMPLES, TIME, VOLTAGES
from galena.portable import const
from galena.sensing import frontend
from galena.sensing.calibration import UNITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.extras.parts import Parts
    from galena.extras.selftest.baselines import Measured
    from galena.extras.selftest.bursts import Bursts

_ONE = const(1 << 20)  # This slope is one count of voltage for each count of current.
_FINE = const(4096)  # The means are held in such parts of a count.
_LEAST_NOISE = const(64)  # A quiet converter has this much, in 256ths of a count squared.


def square_root(number: int) -> int:
    root, last = number, number + 1
    while 0 < root < last:
        root, last = (root + number // root) // 2, root
    return min(root, last)


class Slopes:
    def __init__(self, bursts: "Bursts") -> None:
        self._bursts, self.reads = bursts, bursts.reads
        self._counts = self._column(SAMPLES)
        axes = [[_FINE] * BINS]
        for column in (TIME, CHARGE, LAG, CURRENT):
            means = [total * _FINE // n for total, n in zip(self._column(column), self._counts)]
            for axis in axes:
                along, length = self._dot(means, axis), self._dot(axis, axis) or 1
                means = [mean - part * along // length for mean, part in zip(means, axis)]
            axes.append(means)
        self._weights = axes[-1]
        self._length = self._dot(self._weights, self._weights) or 1

    def _column(self, column: int) -> list[int]:
        bursts = self._bursts
        return [bursts.sums[row * bursts.width + column] for row in range(BINS)]

    def _dot(self, left: list[int], right: list[int]) -> int:
        return sum(n * a * b for n, a, b in zip(self._counts, left, right))

    def of(self, place: int, reads: int) -> tuple[int, int]:
        """The slope of the channel at that place in `reads`, and its standard deviation."""
        bursts, sums = self._bursts, self._column(VOLTAGES + place)
        # Rounding leaves the weights' sum not quite 0, so the steady level is taken off first.
        level = sums[0] // self._counts[0]
        along = sum(w * (s - level * n) for w, s, n in zip(self._weights, sums, self._counts))
        noise = max(_LEAST_NOISE, 128 * bursts.noise_squares // max(1, bursts.noise_samples))
        variance = noise * (_ONE * _FINE // 16) ** 2 // (reads * self._length)
        return along * _ONE * _FINE // (reads * self._length), square_root(variance)


def resistances(slopes: Slopes, parts: "Parts") -> "Measured":
    """Each is the difference between two points along the string. A link counts with its block."""
    settings, calibration, readings = parts.settings, parts.calibration, parts.readings
    range_ua = settings.charge_range_ma * 1000 * calibration.gain[frontend.CHARGE] // UNITY
    ua_per_count, reads = range_ua // frontend.SPAN_COUNTS, slopes.reads
    points = [] if reads[0][0] == frontend.POST else [(0, 0)]
    for place, (channel, count) in enumerate(reads):
        uv_per_count = frontend.POST_UV_PER_COUNT
        if channel != frontend.POST:
            top = channel == frontend.TERMINALS
            blocks = range(settings.blocks if top else channel - frontend.FIRST_TAP + 1)
            span_uv = 1000 * frontend.SPAN_MV_PER_CELL * sum(map(readings.cells_in, blocks))
            uv_per_count = span_uv // frontend.SPAN_COUNTS * calibration.gain[channel] // UNITY
        slope, deviation = slopes.of(place, count)
        scale, unit = uv_per_count * 1000000, ua_per_count * _ONE
        points.append((slope * scale // unit, deviation * scale // unit))
    measured = {
        "block %d" % n: _between(points[n - 1], points[n]) for n in range(1, len(points) - 1)
    }
    measured[BANK] = _between(points[0], points[-2])
    measured["positive lead"] = _between(points[-2], points[-1])
    if reads[0][0] == frontend.POST:
        measured["negative lead"] = points[0]
    return measured


def _between(lower: tuple[int, int], upper: tuple[int, int]) -> tuple[int, int]:
    return upper[0] - lower[0], square_root(lower[1] ** 2 + upper[1] ** 2)
