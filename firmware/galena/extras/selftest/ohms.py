"""From the bins of `bursts` to resistances.

A bank's voltage also follows the time, as it leaks or carries a load; the charge, as it is nearly a
capacitor; and the lag of each tap's own filter. The resistance is what follows the current once
those are taken out (least squares, by Gram and Schmidt).
"""

from galena.extras.selftest.bursts import BINS, CHARGE, CURRENT, LAG, SAMPLES, TIME, VOLTAGES
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.extras.selftest.bursts import Bursts

ONE = const(1 << 20)  # This slope is one count of voltage for each count of current.
_FINE = const(4096)  # The means are held in such parts of a count.
_LEAST_NOISE = const(64)  # A quiet converter has this much, in 256ths of a count squared.


def square_root(number: int) -> int:
    root, last = number, number + 1
    while 0 < root < last:
        root, last = (root + number // root) // 2, root
    return min(root, last)


class Slopes:
    def __init__(self, bursts: "Bursts") -> None:
        self._bursts = bursts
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
        variance = noise * (ONE * _FINE // 16) ** 2 // (reads * self._length)
        return along * ONE * _FINE // (reads * self._length), square_root(variance)
