"""Each block's capacity, from a deep discharge, and its resistance, from the end of any."""

from galena.health import table
from galena.health.charge import IDLE_HOURS
from galena.portable import const
from galena.sensing.readings import LONGEST_PERIOD_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.sensing.readings import Readings
    from galena.settings import Settings

_TOP_MV = 2140
_STEP_MV = 10
_STEPS = 64
_MOHM_AH = 330  # a typical cell, half discharged
_DEEP_SHARE = const(5)  # of the capacity: a shorter discharge shows too little of the curve
_WORN_SHARE = const(20)  # but this is enough, if one block ends far under the others:
_WORN_MV = const(150)
_LEAST_STEP_HOURS = const(50)  # a step of under C/50 moves a block by only a few counts
_STEADY_SHARE = const(50)  # of a load, by which it may wander from one period to the next
_CHARGING_HOURS = const(500)  # over C/500 the charge has begun, and spoils the step
_SURFACE_MS = const(60000)  # of discharge, in which the surface charge goes


class CapacityGauge:
    """The weakest block's curve is the yardstick, so the make of battery does not matter.

    If another block ends at a voltage that the weakest passed at 80 % of its discharge, that block
    is 80 % discharged.
    """

    def __init__(self) -> None:
        self._passed_mah: list[int] = []  # the charge taken when each step of voltage was passed
        self._cell_mv: list[int] = []
        self._amps_ma = 0
        self._judged = False

    def step(
        self,
        readings: "Readings",
        settings: "Settings",
        taken_mah: int,
        discharging: bool,
        ended: bool,
    ) -> list[int]:
        """The capacities at the ten-hour rate, once, at the end of a deep discharge."""
        passed = self._passed_mah
        if discharging and not self._judged:
            self._cell_mv = [mv // settings.cells_per_block for mv in readings.block_mv]
            self._amps_ma = -readings.battery_ma
            lowest_mv = min(self._cell_mv)
            while len(passed) < _STEPS and lowest_mv <= _TOP_MV - len(passed) * _STEP_MV:
                passed.append(taken_mah)
        elif readings.battery_ma > settings.capacity_mah // IDLE_HOURS:
            del passed[:]
        was_judged, self._judged = self._judged, ended
        if was_judged or not (ended and passed):
            return []
        one_worn = max(self._cell_mv) - min(self._cell_mv) > _WORN_MV
        if taken_mah - passed[0] <= settings.capacity_mah // (
            _WORN_SHARE if one_worn else _DEEP_SHARE
        ):
            return []
        lowest_mv, least_mah = min(self._cell_mv), taken_mah
        for _ in range(3):  # the rate depends on the capacity that is being sought
            left = min(600, table.soc_permille(lowest_mv, self._amps_ma, least_mah))
            least_mah = taken_mah * 100 // (1000 - left) * 10
        falls = [step * _STEP_MV for step in range(len(passed))] + [_TOP_MV - lowest_mv + 1]
        curve = passed + [taken_mah]
        capacities = []
        for mv in self._cell_mv:
            mah = least_mah
            for _ in range(3):  # a larger block also has less resistance
                relief_mv = _MOHM_AH * self._amps_ma // least_mah - _MOHM_AH * self._amps_ma // mah
                reached_mah = table.interpolate(_TOP_MV - mv + relief_mv, falls, curve)
                mah = least_mah * taken_mah // max(taken_mah // 3, reached_mah)
            capacities.append(mah)
        return capacities


class ResistanceGauge:
    """The rise in the second second after a steady load stops, over that load's current.

    Only this one step is used: results of other directions and timings cannot be compared.
    """

    def __init__(self) -> None:
        self._loaded_mv: list[int] = []
        self._amps_ma = 0
        self._last_ma = 0
        self._loaded_ms = 0
        self._periods = 0

    def step(self, readings: "Readings", capacity_mah: int, dt_ms: int) -> list[int]:
        amps_ma, last_ma, self._last_ma = -readings.battery_ma, self._last_ma, -readings.battery_ma
        least_ma = capacity_mah // _LEAST_STEP_HOURS
        if amps_ma > least_ma and abs(amps_ma - last_ma) < amps_ma // _STEADY_SHARE:
            self._loaded_ms = min(self._loaded_ms + dt_ms, _SURFACE_MS)
            self._loaded_mv, self._amps_ma, self._periods = list(readings.block_mv), amps_ma, 0
            return []
        if self._loaded_ms < _SURFACE_MS:
            self._loaded_ms = 0
            return []
        self._periods += 1
        if self._periods < 2:
            return []
        self._loaded_ms = 0
        step_ma = self._amps_ma - amps_ma
        charging = amps_ma < -capacity_mah // _CHARGING_HOURS
        stalled = dt_ms > LONGEST_PERIOD_MS  # the rise is then not that of the second second
        if charging or step_ma < least_ma or stalled:
            return []
        return [
            max(0, (mv - before) * 10000 // step_ma * 100)
            for mv, before in zip(readings.block_mv, self._loaded_mv)
        ]
