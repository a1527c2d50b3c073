"""The outcome of all the firing: is there any current while the bank should be taking some?

The other watchers each know one cause. This one needs none, so it also covers a transformer that is
too weak to fire into, a timing layer that drops its orders, and a loop that is too slow.
"""

from galena.alarms import BRIDGE
from galena.sensing.readings import LONGEST_PERIOD_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.alarms import Alarms
    from galena.sensing.readings import Readings
    from galena.settings import Settings

REASON = "the charger means to fire, and no current flows"
_PATIENCE_MS = 20000  # the bridge's own watcher names its causes in half this time
_WANTING_MV = 20  # for each cell: so far under its limit, the voltage loop asks for current
_NOISE_SHARE = 400  # of the shunt's range: ten counts


class DeliveryWatch:
    def __init__(self, settings: "Settings", alarms: "Alarms") -> None:
        self._settings = settings
        self._alarms = alarms
        self._starved_ms = 0

    def step(self, readings: "Readings", limit_ma: int, room_mv: int, dt_ms: int) -> None:
        """`limit_ma` and `room_mv` are what the regulator was left to fill in the last period."""
        noise_ma = self._settings.charge_range_ma // _NOISE_SHARE
        wanted = limit_ma > 2 * noise_ma and room_mv >= _WANTING_MV
        reason = self._alarms.reason(BRIDGE)
        starved = wanted and readings.charge_ma <= (2 * noise_ma if reason else noise_ma)
        period_ms = min(dt_ms, LONGEST_PERIOD_MS)
        self._starved_ms = max(0, self._starved_ms + (period_ms if starved else -period_ms))
        if self._starved_ms >= _PATIENCE_MS:
            self._starved_ms = _PATIENCE_MS
            self._alarms.set(BRIDGE, reason or REASON)
        elif reason == REASON and not self._starved_ms:
            self._alarms.set(BRIDGE, "")
