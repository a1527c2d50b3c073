"""Is the bank at the voltage that it should be at, or on its way there?"""

from galena.alarms import FLOAT_VOLTAGE
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.alarms import Alarms

_PATIENCE_MS = const(600000)
_PROGRESS_MV = const(2)  # for each cell, in that time: twice what noise can do
_FAR_UNDER_MV = const(400)  # beyond it each burst of current lifts a cell, which is no progress
_HYSTERESIS_SHARE = const(4)  # of the band
_LOW = "the bank is under its float voltage, and not rising"
_HIGH = "the bank is over its set voltage, and not falling"


class BandWatch:
    def __init__(self, alarms: "Alarms") -> None:
        self._alarms = alarms
        self.stuck_ms = 0
        self._nearest_mv = 0

    def step(self, under_mv: int, over_mv: int, band_mv: int, dt_ms: int) -> None:
        """How far each cell is under and over where it should be. A side that is not watched is 0."""
        off_mv = max(min(under_mv, _FAR_UNDER_MV), over_mv)
        alarmed = self._alarms.reason(FLOAT_VOLTAGE)
        if off_mv <= (band_mv - band_mv // _HYSTERESIS_SHARE if alarmed else band_mv):
            self.stuck_ms = 0
            self._alarms.set(FLOAT_VOLTAGE, "")
            return
        if not self.stuck_ms or off_mv <= self._nearest_mv - _PROGRESS_MV:
            self.stuck_ms, self._nearest_mv = 1, off_mv
        else:
            self.stuck_ms = min(self.stuck_ms + dt_ms, _PATIENCE_MS)
            # After a load peak, the way back counts from the bottom of the dip.
            self._nearest_mv = max(self._nearest_mv, off_mv - _PROGRESS_MV)
        if alarmed or self.stuck_ms == _PATIENCE_MS:
            self._alarms.set(FLOAT_VOLTAGE, _LOW if under_mv > over_mv else _HIGH)
