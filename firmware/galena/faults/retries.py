"""When the bridge may try again after a trip or a fault."""

from galena import causes
from galena.faults import Fault
from galena.portable import const
from galena.regulation import guard as trips

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.faults import Faults
    from galena.regulation.guard import Guard
    from galena.sensing.readings import Readings

_RUNNING = const(0)
_WAITING = const(1)  # A retry will follow an over-current, or a trial will follow another fault.
_RESTING = const(2)  # No current was seen, and the bank is settling before a second try.
_SECOND_TRY = const(3)  # If the bank rises now, current does flow, and its sensor is at fault.

_RETRIES = const(3)
_RETRY_MS = const(10000)
_REST_MS = const(2500)  # Two whole periods give a reading with no current in it.
_PERIOD_MS = const(1000)
_TRY_PERIODS = const(3)
_FORGIVE_MS = const(60000)  # After this long without a trip, the count of trips starts again.
_FIRST_TRIAL_MS = const(60000)
_LAST_TRIAL_MS = const(900000)
_TRIPS = {
    trips.COMPARATOR: causes.PEAK_TRIP,
    trips.OVERCURRENT: causes.MEAN_TRIP,
    trips.SHORT_CIRCUIT: causes.OUTPUT_SHORTED,
}


class Retries:
    def __init__(self, guard: "Guard", faults: "Faults", latch: str) -> None:
        """`latch` is what `latch()` gave before the reset."""
        self._guard = guard
        self.trip, self._suspended, self._shorted = Fault(faults), Fault(faults), Fault(faults)
        self._state = _RUNNING
        self._trial_ms = _FIRST_TRIAL_MS
        self._left_ms = self._trips = self._calm_ms = 0
        self._last_mv = self._rest_mv = self._load_ma = 0
        self._steady = False  # Neither the load nor the bank has changed since no current was seen.
        if latch == "overcurrent":
            self.trip.set(causes.TRIPS_LATCHED)
        elif latch:
            self.lock_out()

    def latch(self) -> str:
        """What holds the gate off until `clear`, as it is saved. It is empty if nothing does."""
        if self._shorted.code:
            return "bridge"
        return "overcurrent" if self.trip.code == causes.TRIPS_LATCHED else ""

    def waiting(self) -> bool:
        return self._state == _WAITING

    def due_ms(self) -> int:
        return self._left_ms

    def clear(self) -> None:
        self._trips = 0
        self._left_ms = min(self._left_ms, 1)
        self.trip.set(causes.NONE)
        self._shorted.set(causes.NONE)
        self.forgive()
        self._guard.reset()

    def forgive(self) -> None:
        """The bridge has shown good current."""
        self._trial_ms = _FIRST_TRIAL_MS
        self._suspended.set(causes.NONE)

    def lock_out(self) -> None:
        self._shorted.set(causes.THYRISTOR_SHORTED)

    def suspend(self, cause: int) -> None:
        """Stops for a while. The first cause that was found stays until a trial shows current."""
        self._suspended.set(self._suspended.code or cause)
        self._state, self._left_ms = _WAITING, self._trial_ms
        self._trial_ms = min(2 * self._trial_ms, _LAST_TRIAL_MS)

    def follow_trips(
        self, readings: "Readings", cells: int, conducting: bool, dead: bool, dt_ms: int
    ) -> None:
        """`conducting` says that the gate was fired in this period, and that current flowed.

        `dead` says that the terminals have no voltage.
        """
        trip, bank_mv = self._guard.trip, readings.bank_mv
        rise_mv, self._last_mv = bank_mv - self._last_mv, bank_mv
        same_load = abs(readings.load_ma - self._load_ma) <= readings.drift_ma
        self._steady = same_load and not dead and (self._steady or not self._state)
        self._load_ma = readings.load_ma
        if self._state in (_WAITING, _RESTING):
            # A bank that is still recovering from a load will go on rising through the second try.
            self._count_down(bank_mv + _TRY_PERIODS * max(0, rise_mv), dt_ms)
        elif not trip or self.latch():
            self._calm_ms = min(self._calm_ms + dt_ms, _FORGIVE_MS)
            if self._calm_ms == _FORGIVE_MS:
                self._trips = 0
        elif trip == trips.NO_CURRENT:
            # A trip cuts a period short, and its few readings are noisy, so the last one fills it up.
            mean_mv = bank_mv - rise_mv * max(0, _PERIOD_MS - dt_ms) // _PERIOD_MS
            self._explain_no_current(self._steady and mean_mv >= self._rest_mv + cells // 2)
        else:
            self._count_trip(_TRIPS[trip])
        if self._state == _SECOND_TRY and conducting and not self._guard.trip:
            self._state = _RUNNING

    def _count_down(self, bank_mv: int, dt_ms: int) -> None:
        self._left_ms = max(0, self._left_ms - dt_ms)
        if self._left_ms:
            return
        self._state = _SECOND_TRY if self._state == _RESTING else _RUNNING
        if not self.latch():
            self._rest_mv = bank_mv
            self.trip.set(causes.NONE)
            self._guard.reset()

    def _explain_no_current(self, bank_rose: bool) -> None:
        if self._state == _RUNNING and self._trial_ms == _FIRST_TRIAL_MS:
            self._state, self._left_ms = _RESTING, _REST_MS
        else:
            self.suspend(causes.CURRENT_UNREAD if bank_rose else causes.NO_CURRENT)

    def _count_trip(self, cause: int) -> None:
        self._calm_ms = 0
        self._trips += 1
        if self._trips > _RETRIES:
            self._state, cause = _RUNNING, causes.TRIPS_LATCHED
        else:
            self._state, self._left_ms = _WAITING, _RETRY_MS
        self.trip.set(cause)
