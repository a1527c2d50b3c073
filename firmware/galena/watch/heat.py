"""The bank's temperature and its probe, and thermal runaway on float."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.sensing.readings import Readings
    from galena.settings import Settings
    from galena.supervision.alarms import Alarms

_HYSTERESIS_DC = 50
_RUNAWAY_RISE_DC = 30
_HOUR_MS = 3600000
_HOT = "the bank is too hot"
_RUNAWAY = "float current and temperature are climbing together"


class HeatWatch:
    def __init__(self, settings: "Settings", alarms: "Alarms") -> None:
        self._settings = settings
        self._alarms = alarms
        self._floated_ms = 0
        self._stopped_ms = 0
        self._least_ma = 0
        self._coolest_dc = 0

    def step(self, readings: "Readings", dt_ms: int, floating: bool) -> None:
        alarms, temperature_dc = self._alarms, readings.temperature_dc
        probe = "" if readings.probe_ok else "the probe is open, shorted or jumping"
        alarms.set("temperature_sensor", probe)
        limit_dc = self._settings.max_temperature_dc
        reason = alarms.active.get("overtemperature", "")
        if not reason:
            self._stopped_ms = 0
            if temperature_dc > limit_dc:
                reason = _HOT
            elif self._running_away(readings, dt_ms, floating):
                reason = _RUNAWAY
        else:
            self._floated_ms = 0
            self._stopped_ms = min(self._stopped_ms + dt_ms, 6 * _HOUR_MS)
            cool = readings.probe_ok and temperature_dc <= limit_dc - _HYSTERESIS_DC
            if reason == _HOT and cool:
                reason = ""
            elif self._stopped_ms == 6 * _HOUR_MS and (cool or not readings.probe_ok):
                reason = ""  # the bank has had three thermal time constants to cool
            elif cool and temperature_dc <= self._coolest_dc + 10:
                reason = ""
        alarms.follow("overtemperature", reason, dt_ms, 1500)

    def _running_away(self, readings: "Readings", dt_ms: int, floating: bool) -> bool:
        """A sound bank's float current only falls, and stays far under C/200 however warm."""
        self._floated_ms = min(self._floated_ms + dt_ms, _HOUR_MS) if floating else 0
        if self._floated_ms < _HOUR_MS or readings.battery_ma <= self._least_ma:
            self._least_ma = readings.battery_ma
            self._coolest_dc = readings.temperature_dc
            return False
        return (
            readings.battery_ma > self._least_ma * 5 // 4 + self._settings.capacity_mah // 200
            and readings.temperature_dc >= self._coolest_dc + _RUNAWAY_RISE_DC
        )
