"""Does something hold the bank over its set voltage? A full bank may only be slow to fall."""

from galena import causes
from galena.faults import Fault
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.faults import Faults

_PATIENCE_MS = const(600000)
_FALL_MV = const(2)  # A cell that falls this far is on its way down. Noise gives half as much.


class OverchargeDetector:
    def __init__(self, faults: "Faults") -> None:
        self._fault = Fault(faults)
        self._stuck_ms = self._from_mv = 0

    def step(self, over_mv: int, band_mv: int, dt_ms: int) -> None:
        if over_mv <= (band_mv * 3 // 4 if self._fault.code else band_mv):
            self._stuck_ms = self._from_mv = 0
            self._fault.set(causes.NONE)
        elif not self._from_mv or over_mv <= self._from_mv - _FALL_MV:
            self._stuck_ms, self._from_mv = 0, over_mv
        else:
            self._stuck_ms = min(self._stuck_ms + dt_ms, _PATIENCE_MS)
            self._from_mv = max(self._from_mv, over_mv - _FALL_MV)
            if self._stuck_ms == _PATIENCE_MS:
                self._fault.set(causes.OVER_SET_POINT)
