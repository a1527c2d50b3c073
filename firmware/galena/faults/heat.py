"""Is the bank too hot, or running away on float? Does its probe work?"""

from galena import causes
from galena.faults import STRADDLE_MS, Fault
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.battery.estimate import Estimate
    from galena.faults import Faults
    from galena.plan import Plan
    from galena.sensing.readings import Readings
    from galena.settings import Settings

_HYSTERESIS_DC = const(50)
_RUNAWAY_RISE_DC = const(30)
_RUNAWAY_HOURS = const(200)  # A sound bank's float current stays far under C/200, however warm.
_COOLED_DC = const(10)  # After a runaway, the bank must come back this near to where it was.
_FLOATING_MV = const(10)  # This near to its set point, a cell decides its own current.
_SETTLING_MS = const(3600000)  # The float current takes this long to fall to its own level.
_COOLING_MS = const(6 * 3600000)  # This is three of a bank's thermal time constants.


class HeatDetector:
    def __init__(self, settings: "Settings", faults: "Faults") -> None:
        self._settings = settings
        self._probe, self._heat = Fault(faults), Fault(faults)
        self._floated_ms = self._stopped_ms = self._least_ma = self._coolest_dc = 0

    def judge_heat(
        self, readings: "Readings", estimate: "Estimate", plan: "Plan", dt_ms: int
    ) -> None:
        self._probe.set(causes.NONE if readings.probe_ok else causes.PROBE_FAILED)
        cause = self._heat.code
        if cause:
            self._floated_ms = 0
            self._stopped_ms = min(self._stopped_ms + dt_ms, _COOLING_MS)
            cause = causes.NONE if self._has_cooled(readings) else cause
        else:
            self._stopped_ms = 0
            held = abs(readings.cell_mv - estimate.float_mv) <= _FLOATING_MV
            floating = held and plan.state == "float" and not plan.bridge_tested
            if readings.temperature_dc > self._settings.max_temperature_dc:
                cause = causes.TOO_HOT
            elif self._running_away(readings, floating, dt_ms):
                cause = causes.RUNAWAY
        self._heat.follow(cause, dt_ms, STRADDLE_MS)

    def _has_cooled(self, readings: "Readings") -> bool:
        temperature_dc, waited = readings.temperature_dc, self._stopped_ms == _COOLING_MS
        if not readings.probe_ok:
            return waited
        back = self._heat.code == causes.TOO_HOT or temperature_dc <= self._coolest_dc + _COOLED_DC
        cool = temperature_dc <= self._settings.max_temperature_dc - _HYSTERESIS_DC
        return cool and (back or waited)

    def _running_away(self, readings: "Readings", floating: bool, dt_ms: int) -> bool:
        """A sound bank's float current only falls."""
        self._floated_ms = min(self._floated_ms + dt_ms, _SETTLING_MS) if floating else 0
        if self._floated_ms < _SETTLING_MS or readings.battery_ma <= self._least_ma:
            self._least_ma, self._coolest_dc = readings.battery_ma, readings.temperature_dc
            return False
        usual_ma = self._least_ma * 5 // 4 + self._settings.capacity_mah // _RUNAWAY_HOURS
        warmer = readings.temperature_dc >= self._coolest_dc + _RUNAWAY_RISE_DC
        return readings.battery_ma > usual_ma and warmer
