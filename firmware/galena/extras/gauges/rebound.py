"""Each block's rebound: its rise in the second second after a steady load stops, over that load.

It is in ohms, but it is not the resistance that the self-test measures. It includes the plates'
polarisation, which is several times larger near the end of a discharge.
"""

from galena.portable import const
from galena.sensing.readings import LONGEST_PERIOD_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.sensing.readings import Readings

_LEAST_STEP_HOURS = const(50)  # A step of under C/50 moves a block by only a few counts.
_STEADY_PERCENT = const(2)  # A steady load wanders by less from one period to the next.
_CHARGING_HOURS = const(500)  # Over C/500 the charge has begun, and spoils the step.
_SURFACE_MS = const(60000)  # A discharge takes the surface charge away in this time.


class ReboundGauge:
    def __init__(self) -> None:
        self._loaded_mv: list[int] = []
        self._amps_ma = self._last_ma = self._loaded_ms = self._periods = 0

    def step(self, readings: "Readings", capacity_mah: int, dt_ms: int) -> list[int]:
        amps_ma, last_ma, self._last_ma = -readings.battery_ma, self._last_ma, -readings.battery_ma
        least_ma = capacity_mah // _LEAST_STEP_HOURS
        if amps_ma > least_ma and abs(amps_ma - last_ma) < amps_ma * _STEADY_PERCENT // 100:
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
        stalled = dt_ms > LONGEST_PERIOD_MS  # The rise is then not that of the second second.
        if charging or step_ma < least_ma or stalled:
            return []
        return [
            max(0, (mv - before) * 10000 // step_ma * 100)
            for mv, before in zip(readings.block_mv, self._loaded_mv)
        ]
