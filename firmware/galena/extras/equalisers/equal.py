"""Equal shares, whatever the blocks' state: the yardstick for the other laws."""

from galena.extras.equalisers.laws import share_out


class Law:
    def __init__(
        self, nominal_mv: int, swing_mv: int, capacities_mah: list[int], socs: list[int]
    ) -> None:
        self._nominal_mv, self._swing_mv = nominal_mv, swing_mv

    def step(
        self, block_mv: list[int], block_ma: list[int], working: list[bool], dt_ms: int
    ) -> list[int]:
        return share_out([0] * len(working), working, self._nominal_mv, self._swing_mv)
