"""Corrections by each block's predicted charge, read from voltage and current (Lorencetti, 2018).

The law is for discharge only, as the one that was built; on charge the shares are equal.
"""

from galena.battery.curves import interpolate
from galena.extras.equalisers import fp1250
from galena.extras.equalisers.laws import FULL, share_out

_HORIZON_MS = 60000
_FIRST_A = 115700  # The rate effect is given in millionths for each ampere.
_MOST_A = 5000000
_SPREAD = FULL // 20  # This spread earns the whole swing, and such a miss calls for adaptation.


def _on_curve(curve: tuple[int, ...], height: int) -> int:
    for index, entry in enumerate(curve):
        if entry <= height:
            part = (height - entry) * 10000 // (curve[index - 1] - entry) if index else 0
            return (100 - index) * 10000 + part
    return 0


def estimate(block_mv: int, discharge_ua: int) -> int:
    height = (block_mv * 1000 - fp1250.BASE_UV) // fp1250.STEP_UV
    socs = [_on_curve(curve, height) for curve in fp1250.CURVES]
    return interpolate(discharge_ua, fp1250.CURRENTS_UA, socs)


def predict(soc: int, discharge_ma: int, a: int, capacity_mah: int) -> int:
    return soc - (a * discharge_ma // 1000 + FULL) * discharge_ma // (60 * capacity_mah)


def adapt(fall: int, discharge_ma: int, capacity_mah: int) -> int:
    """The rate effect that explains a minute's fall."""
    a = (fall * 60 * capacity_mah // discharge_ma - FULL) * 1000 // discharge_ma
    return max(0, min(_MOST_A, a))


def corrections(predicted: list[int], swing_mv: int) -> list[int]:
    mean, spread = sum(predicted) // len(predicted), _SPREAD
    while max(abs(soc - mean) for soc in predicted) > spread:
        spread = spread * 21 // 20
    return [(swing_mv * (soc - mean) + spread // 2) // spread for soc in predicted]


class Law:
    def __init__(
        self, nominal_mv: int, swing_mv: int, capacities_mah: list[int], socs: list[int]
    ) -> None:
        self._nominal_mv, self._swing_mv = nominal_mv, swing_mv
        self._rated_mah = max(capacities_mah)
        self.a = [_FIRST_A] * len(socs)
        self._recent_ma: list[list[int]] = []
        self._minute_ago: list[tuple[int, int]] = []
        self._minute_ms = 0

    def step(
        self, block_mv: list[int], block_ma: list[int], working: list[bool], dt_ms: int
    ) -> list[int]:
        self._recent_ma = self._recent_ma[-11:] + [[-ma for ma in block_ma]]
        wishes = [0] * len(working)
        if sum(block_ma) < 0 and any(working):
            # The curves are of a 5 Ah block; another size is looked up at the same rate.
            socs = [
                estimate(mv, -ma * 5000000 // self._rated_mah) for mv, ma in zip(block_mv, block_ma)
            ]
            self._adapt(socs, dt_ms)
            rows = zip(socs, self._means(6), self.a, working)
            found = corrections(
                [predict(s, ma, a, self._rated_mah) for s, ma, a, good in rows if good],
                self._swing_mv,
            )
            wishes = [found.pop(0) if good else 0 for good in working]
        return share_out(wishes, working, self._nominal_mv, self._swing_mv)

    def _means(self, steps: int) -> list[int]:
        return [sum(column) // len(column) for column in zip(*self._recent_ma[-steps:])]

    def _adapt(self, socs: list[int], dt_ms: int) -> None:
        self._minute_ms += dt_ms
        if self._minute_ms < _HORIZON_MS:
            return
        means = self._means(12)
        for index, (was, foreseen) in enumerate(self._minute_ago):
            if abs(foreseen - socs[index]) > _SPREAD and means[index] > self._rated_mah // 50:
                self.a[index] = adapt(was - socs[index], means[index], self._rated_mah)
        self._minute_ms = 0
        self._minute_ago = [
            (s, predict(s, ma, a, self._rated_mah)) for s, ma, a in zip(socs, means, self.a)
        ]
