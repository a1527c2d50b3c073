"""The outcome of all that the charger does. These watchers need no cause, so they miss none."""

from galena import states
from galena.alarms import FLOAT_VOLTAGE
from galena.portable import const
from galena.setpoints import FULL_AT_REST_MV, FULL_MARGIN_MV
from galena.watch.band import BandWatch
from galena.watch.drain import DrainWatch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.alarms import Alarms
    from galena.sensing.readings import Readings
    from galena.settings import Settings
    from galena.watch.watchers import Intent

_NOISE_SHARE = const(500)  # of each shunt's range: eight counts, which its zero may drift by
_GAIN_S = const(120)  # of that drift: more than a bridge that hunts on a weak supply gives at once
_CHARGING = states.those_with(states.CHARGES)


class OutcomeWatch:
    def __init__(self, settings: "Settings", alarms: "Alarms") -> None:
        self._settings, self._alarms = settings, alarms
        self._drain, self._band = DrainWatch(alarms), BandWatch(alarms)
        self._gained_mas = 0

    def step(
        self, readings: "Readings", intent: "Intent", float_mv: int, supplied: bool, dt_ms: int
    ) -> None:
        """`supplied`: there is a mains, and a bank to charge from it."""
        settings, cell_mv, battery_ma = self._settings, readings.cell_mv, readings.battery_ma
        alarms = self._alarms
        noise_ma = (settings.charge_range_ma + settings.load_range_ma) // _NOISE_SHARE
        excused = not supplied or intent.state == "testing"
        # A bank that is held up loses nothing, whatever the shunts' zeros say. In great heat the
        # float voltage is under a full bank's own, and holds nothing up.
        high = cell_mv >= max(float_mv - FULL_MARGIN_MV, FULL_AT_REST_MV)
        held = high and battery_ma > -2 * noise_ma
        self._drain.step(battery_ma, noise_ma, excused, held, dt_ms)

        resting = intent.state == "resting"
        gained_mas = self._gained_mas + (battery_ma - noise_ma) * dt_ms // 1000
        sure_mas = noise_ma * _GAIN_S
        self._gained_mas = max(0, min(sure_mas, gained_mas))
        rising = intent.state != "float" and gained_mas > sure_mas
        # While the charge is stopped on purpose, the alarm for that says more.
        trying = intent.state in _CHARGING or (intent.state == "fault" and not alarms.stop_charge())
        watched = trying or alarms.reason(FLOAT_VOLTAGE)
        under_mv = float_mv - cell_mv if watched and not (excused or rising or resting) else 0
        over_mv = cell_mv - max(float_mv, intent.cell_mv) if supplied else 0
        self._band.step(under_mv, over_mv, float_mv * settings.float_band_permille // 1000, dt_ms)
