"""A correction in proportion to each module's distance from the mean charge (Inacio, 2022)."""

from galena.counters import MA_MS_PER_MAH, Total
from galena.extras.equalisers.laws import FULL, mean_of, share_out

_FULL_SWING_AT = FULL // 100


def references(
    socs: list[int],
    direction: int,
    working: list[bool],
    nominal_mv: int,
    swing_mv: int,
    scaled: bool,
) -> list[int]:
    """`direction` is 1 on discharge and -1 on charge. Unscaled, as printed, the bus sum is lost."""
    count, bus_mv = max(1, sum(working)), nominal_mv * len(socs)
    mean = mean_of(socs, working)
    wishes = [direction * (soc - mean) * swing_mv // _FULL_SWING_AT for soc in socs]
    if scaled:
        return share_out(wishes, working, nominal_mv, swing_mv)
    low, high = nominal_mv - swing_mv, nominal_mv + swing_mv
    return [
        max(low, min(high, bus_mv // count + mv)) if good else 0
        for mv, good in zip(wishes, working)
    ]


class Law:
    """Its gain is too high for a voltage table, so each module's charge is counted."""

    scaled = True

    def __init__(
        self, nominal_mv: int, swing_mv: int, capacities_mah: list[int], socs: list[int]
    ) -> None:
        self._nominal_mv, self._swing_mv = nominal_mv, swing_mv
        self._capacities_mah = capacities_mah
        unit = MA_MS_PER_MAH // 1000
        self._held_uah = [Total(unit, soc // 1000 * mah) for soc, mah in zip(socs, capacities_mah)]

    def step(
        self, block_mv: list[int], block_ma: list[int], working: list[bool], dt_ms: int
    ) -> list[int]:
        socs, direction = self._count(block_ma, dt_ms)
        return references(socs, direction, working, self._nominal_mv, self._swing_mv, self.scaled)

    def _count(self, block_ma: list[int], dt_ms: int) -> tuple[list[int], int]:
        """Each block's charge, and the direction. Every full charge puts the counts right."""
        socs = []
        for held, ma, mah in zip(self._held_uah, block_ma, self._capacities_mah):
            held.add(ma * dt_ms)
            held.set(min(held.whole, 1000 * mah))
            socs.append(held.whole * 1000 // mah)
        total_ma = sum(block_ma)
        return socs, (total_ma < 0) - (total_ma > 0)
