"""Is there any current while the bank should be taking some?

This detector needs no cause. So it also covers a transformer that is too weak to fire into, a
timing layer that drops its orders, and a loop that is too slow.
"""

from galena import causes
from galena.faults import Fault
from galena.portable import const
from galena.sensing.readings import LONGEST_PERIOD_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.faults import Faults
    from galena.sensing.readings import Readings
    from galena.settings import Settings

_PATIENCE_MS = const(20000)  # The bridge's own detector names its causes in half this time.
_WANTING_MV = const(20)  # With each cell this far under its limit, the regulator asks for current.
_NOISE_DIVISOR = const(400)  # Noise stays under this part of the shunt's range: ten counts.


class DeliveryDetector:
    def __init__(self, settings: "Settings", faults: "Faults") -> None:
        self._settings = settings
        self._fault = Fault(faults)
        self._starved_ms = 0

    def step(
        self, readings: "Readings", limit_ma: int, limit_mv: int, proved: bool, dt_ms: int
    ) -> None:
        """The limits are those of this period. `proved` says that the bridge gave good current."""
        noise_ma = self._settings.charge_range_ma // _NOISE_DIVISOR
        wanted = limit_ma > 2 * noise_ma and limit_mv - readings.cell_mv >= _WANTING_MV
        starved = wanted and readings.charge_ma <= (2 * noise_ma if self._fault.code else noise_ma)
        period_ms = min(dt_ms, LONGEST_PERIOD_MS)
        starved_ms = 0 if proved else self._starved_ms + (period_ms if starved else -period_ms)
        self._starved_ms = max(0, min(starved_ms, _PATIENCE_MS))
        if self._starved_ms == _PATIENCE_MS:
            self._fault.set(causes.NOT_DELIVERING)
        elif not self._starved_ms:
            self._fault.set(causes.NONE)
