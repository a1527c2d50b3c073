"""Our own law: each block's share is its capacity, trimmed by its counted charge and its voltage.

The proportional laws act only on a spread, so one must remain. This one starts from the capacities
that the capacity gauge has measured, and needs none. Voltage says little in the flat middle and much
near either end, so it takes out the gauge's error just where that would cost run time.
"""

from galena.extras.equalisers import inacio
from galena.extras.equalisers.laws import FULL, mean_of, share_out

_DOUBLING_SOC = FULL // 8  # Such a lead over the mean would double a block's share.
_DOUBLING_UV = 150000  # So would this. An error of 10 mV then costs under a point of charge.
_FILTER_MS = 60000  # It damps noise, and the way that a share moves its own block's voltage.


class Law(inacio.Law):
    def __init__(
        self, nominal_mv: int, swing_mv: int, capacities_mah: list[int], socs: list[int]
    ) -> None:
        super().__init__(nominal_mv, swing_mv, capacities_mah, socs)
        self._leads_uv = [0] * len(socs)

    def step(
        self, block_mv: list[int], block_ma: list[int], working: list[bool], dt_ms: int
    ) -> list[int]:
        socs, direction = self._count(block_ma, dt_ms)
        mean_soc, mean_mv = mean_of(socs, working), mean_of(block_mv, working)
        shares = []
        for index, mah in enumerate(self._capacities_mah):
            change_uv = 1000 * (block_mv[index] - mean_mv) * working[index] - self._leads_uv[index]
            self._leads_uv[index] += change_uv * dt_ms // (_FILTER_MS + dt_ms)
            trim = (socs[index] - mean_soc) * 1000 // _DOUBLING_SOC
            trim += self._leads_uv[index] * 1000 // _DOUBLING_UV
            shares.append(mah * (1000 + direction * trim) // 1000)
        mean_mah = mean_of(self._capacities_mah, working)
        wishes = [self._nominal_mv * share // max(1, mean_mah) for share in shares]
        return share_out(wishes, working, self._nominal_mv, self._swing_mv)
