"""The time left on battery. The count of charge gives it, and the weakest block's voltage cuts it."""

from galena.battery import curves
from galena.battery.estimate import IDLE_HOURS
from galena.battery.voltages import LOADED_MV
from galena.portable import const
from galena.sensing.blocks import EVEN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.battery.estimate import Estimate
    from galena.sensing.readings import Readings
    from galena.settings import Settings

_RATED_HOURS = const(10)
_HALVINGS = const(7)  # So many halvings of its range find a capacity to within 1 %.
_DOUBT_PERCENT = const(60)  # Another make may lie lower by this much of the voltage that is left.
_MARGIN_MV = const(8)  # The blocks of one bank differ by this much, with noise.


class Runtime:
    def __init__(
        self, settings: "Settings", estimate: "Estimate", memory: "dict[str, Any]"
    ) -> None:
        self._settings, self._estimate = settings, estimate
        self.load(memory)

    def load(self, memory: "dict[str, Any]") -> None:
        self.minutes_left = -1  # It is -1 while the bank is not discharging.
        self._seen_mah = 0  # This discharge shows that the weakest block holds this much.
        self._outage_ma: int = memory.get("outage_ma", 0)

    def memory(self) -> "dict[str, Any]":
        return {"outage_ma": self._outage_ma}

    def soc_permille(self) -> int:
        """That of the weakest block, since a string ends with it."""
        taken_mah = self._estimate.taken.whole
        return max(0, 1000 - taken_mah * 100 // max(1, self._least_mah() // 10))

    def reserve_min(self, load_ma: int) -> int:
        """The time left, or what it would be if the mains failed now."""
        if self.minutes_left >= 0:
            return self.minutes_left
        settings, taken_mah = self._settings, self._estimate.taken.whole
        amps_ma = max(load_ma, self._outage_ma or settings.capacity_mah // _RATED_HOURS)
        discharge = settings.cutoff_mv, amps_ma, taken_mah
        return _minutes_left(LOADED_MV, LOADED_MV, *discharge, self._least_mah())

    def shorten(self, minutes: int) -> None:
        """Takes a shorter time from a gauge that knows better."""
        self.minutes_left = min(self.minutes_left, minutes)

    def step(self, readings: "Readings", in_outage: bool) -> None:
        settings, blocks, amps_ma = self._settings, self._estimate.blocks, -readings.battery_ma
        taken_mah, known = self._estimate.taken.whole, blocks.capacity_mah
        self.minutes_left = -1
        if not taken_mah:
            self._seen_mah = 0
        measured = readings.blocks.unmeasured < settings.blocks
        if amps_ma <= blocks.mean_mah() // IDLE_HOURS or not measured:
            return
        if in_outage and self._estimate.just_saved:  # It then costs no write of its own.
            self._outage_ma = amps_ma
        # The mean block will have given this much when the first one is empty.
        lasting = [mah * EVEN // share for mah, share in zip(known, readings.blocks.shares)]
        most_mah, lowest_mv = min(lasting or [settings.capacity_mah]), blocks.lowest_mv
        usual_mv = lowest_mv if known else sorted(readings.block_cell_mv)[settings.blocks // 2]
        discharge = settings.cutoff_mv, amps_ma, taken_mah
        self._seen_mah = _capacity_by_voltage(lowest_mv, usual_mv, *discharge, most_mah)
        self.minutes_left = _minutes_left(readings.cell_mv, lowest_mv, *discharge, self._seen_mah)

    def _least_mah(self) -> int:
        return self._seen_mah or self._estimate.blocks.least_mah()


def _capacity_by_voltage(
    lowest_mv: int, usual_mv: int, cutoff_mv: int, amps_ma: int, taken_mah: int, most_mah: int
) -> int:
    """The capacity at which the curves give the weakest block's voltage, if under `most_mah`.

    `usual_mv` is a typical block's. Its distance from the curves is put down to the make, so the
    flat middle of the curve is read only for differences. Near the cut-off that doubt shrinks.
    """

    def expected_mv(mah: int) -> int:
        return curves.voltage_mv(1000 - taken_mah * 100 // max(1, mah // 10), amps_ma, mah)

    at_most_mv = expected_mv(most_mah)
    doubt_mv = max(0, lowest_mv - cutoff_mv) * _DOUBT_PERCENT // 100
    lowest_mv += min(at_most_mv - usual_mv + _MARGIN_MV, doubt_mv)
    if lowest_mv >= at_most_mv:
        return most_mah
    low_mah, high_mah = min(most_mah, max(taken_mah * 9 // 10, most_mah // 20)), most_mah
    for _ in range(_HALVINGS):
        middle_mah = (low_mah + high_mah) // 2
        if expected_mv(middle_mah) > lowest_mv:
            high_mah = middle_mah
        else:
            low_mah = middle_mah
    return low_mah


def _minutes_left(
    cell_mv: int, lowest_mv: int, cutoff_mv: int, amps_ma: int, taken_mah: int, least_mah: int
) -> int:
    # An inverter takes constant power, so its current grows as the voltage falls.
    fall_mv = max(0, lowest_mv - cutoff_mv)
    last_ma = amps_ma + amps_ma * fall_mv // max(1, cell_mv - fall_mv + 1)
    unusable = curves.soc_permille(cutoff_mv, last_ma, least_mah)
    left_mah = least_mah // 10 * (1000 - unusable) // 100 - taken_mah
    return max(0, left_mah * 60 // (amps_ma + (last_ma - amps_ma) // 3))
