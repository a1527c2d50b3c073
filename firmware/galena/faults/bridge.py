"""Does the current follow the orders, and does its sensor work?

Terminals with no voltage are either open or shorted, and one period of late firing tells which.
The only output capacitor is behind a diode, so terminals without a bank fall to zero at once.
"""

from galena import causes
from galena.faults import STRADDLE_MS, Fault
from galena.faults.retries import Retries
from galena.faults.shunts import ZERO_DIVISOR
from galena.portable import const
from galena.sensing.readings import LONGEST_PERIOD_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.faults import Faults
    from galena.faults.supply import SupplyDetector
    from galena.plan import Plan
    from galena.regulation.control import Control
    from galena.sensing.readings import Readings
    from galena.settings import Settings

# One period's current looks like one of these. Once it has for long enough, that is the verdict.
_UNGATED = const(1)  # It flowed with no gate, so a thyristor is shorted.
_EVEN = const(2)
_FIRST_ONLY = const(3)  # It flowed in every other half-cycle, so one thyristor is open.
_SECOND_ONLY = const(4)
_NONE_GIVEN = const(5)  # Nothing was fired, and whatever the shunt reads is steady.

_SURE_PERIODS = const(2)  # The first period may straddle a change.
_UNEVEN_PERIODS = const(4)  # Lost firings do not favour the same thyristor for this long.
_LARGE_DIVISOR = const(20)  # No drift reaches this part of the range, so one period is enough.
_UNEVEN_DIVISOR = const(10)  # With a half-cycle missing, the first pole swings by 0.4 of the mean.
_WHOLE_PERIOD_MS = const(500)  # A step that was called earlier has too few readings to judge by.
_EXCESS_DIVISOR = const(8)  # Even one thyristor holds the mean within this part of the limit.
_NOISE_DIVISOR = const(400)  # Noise stays under this part of the shunt's range: ten counts.
_WANTING_MV = const(20)  # With each cell this far under its limit, the regulator asks for current.
_STARVED_MS = const(20000)  # The guard finds the usual causes of no current in half this time.


class BridgeDetector:
    def __init__(
        self, control: "Control", settings: "Settings", faults: "Faults", latch: str
    ) -> None:
        self._control, self._settings, self._faults = control, settings, faults
        self.retries = Retries(control.guard, faults, latch)
        self._sensor, self._open, self._delivery = Fault(faults), Fault(faults), Fault(faults)
        self.probing = False  # The bridge is to be fired late, into terminals with no voltage.
        self.proved = False  # Both thyristors have just shown good current.
        self.at_zero = False  # No current can have flowed in this period, whatever was read.
        self._found_open = self._too_much = False
        self._look = self._periods = self._starved_ms = self._last_ma = 0

    def blocked(self) -> bool:
        """True if the bridge must not be fired at all, not even to carry the standing load."""
        return self.retries.waiting() or bool(self._faults.effects & causes.BLOCKS)

    def judge_bridge(
        self, readings: "Readings", plan: "Plan", supply: "SupplyDetector", dead: bool, dt_ms: int
    ) -> None:
        """`dead` says that the terminals have no voltage."""
        guard, mains, retries = self._control.guard, self._control.mains, self.retries
        dead = dead and not self._settings.without_battery  # A filter is filled, and not probed.
        fired, whole = guard.take_fired(), dt_ms >= _WHOLE_PERIOD_MS
        least_ma = self._settings.charge_range_ma // ZERO_DIVISOR
        flowing, self.proved = readings.charge_ma > least_ma, False
        if whole:
            silent = readings.charge_ma < -least_ma
            self._sensor.set(causes.AMPLIFIER_DEAD if silent else causes.NONE)
            from_bridge = flowing and not (plan.off_grid or self._faults.effects & causes.ISOLATES)
            self._judge_thyristors(readings, plan.firing_ma, fired, from_bridge, supply)
        closed = plan.off_grid and plan.current_ma  # Sun and wind need no firing.
        rested = whole and self._look == _NONE_GIVEN and self._periods > _SURE_PERIODS
        steady = abs(readings.charge_ma - self._last_ma) < least_ma // 2
        self.at_zero = rested and steady and not (closed or self._sensor.code)
        self._last_ma = readings.charge_ma
        if closed:
            self._periods = 0
        retries.follow_trips(readings, self._settings.cells, fired and flowing, dead, dt_ms)
        self._judge_delivery(readings, plan, supply.noisy(), dt_ms)
        # Into a short, a whole period of late firing trips the guard.
        tried = self._found_open or (self.probing and fired and whole)
        self._found_open = dead and tried and not guard.trip
        supplied = mains.locked and not (supply.outage or plan.stopped or plan.off_grid)
        unfit = retries.waiting() or retries.latch() or self._sensor.code
        self.probing = dead and supplied and not (unfit or self._found_open)
        if not self.probing:
            cause = causes.NO_BANK if dead and not retries.trip.code else causes.NONE
            self._open.follow(cause, dt_ms, 0 if self._found_open else STRADDLE_MS)

    def _judge_thyristors(
        self,
        readings: "Readings",
        limit_ma: int,
        fired: bool,
        flowing: bool,
        supply: "SupplyDetector",
    ) -> None:
        regulator, guard, amps_ma = self._control.regulator, self._control.guard, readings.charge_ma
        uneven = abs(readings.imbalance_ma) * _UNEVEN_DIVISOR > amps_ma
        # There is too much current although the regulator has backed right off, or has had a whole
        # period in which to do so.
        too_much = uneven and 0 < limit_ma < amps_ma - limit_ma // _EXCESS_DIVISOR
        unruly, self._too_much = too_much and (self._too_much or not regulator.firing()), too_much
        one_sided = _FIRST_ONLY if readings.imbalance_ma > 0 else _SECOND_ONLY
        look = _NONE_GIVEN if not fired else (one_sided if uneven else _EVEN) if flowing else 0
        # A shorted thyristor conducts in every other half-cycle, and a zero that has drifted reads
        # the same in all. With a poor sync they cannot be compared, and the worse is assumed.
        unexplained = 2 * readings.offset_ma < amps_ma and supply.unclear()
        dangerous = uneven or unexplained or causes.OVERVOLTAGE in self._faults.present
        # After a stall the mean can be of a few old readings, so the latest must agree.
        if flowing and guard.flowing and (unruly or (dangerous and not fired)):
            look = _UNGATED
        periods = min(self._periods, _UNEVEN_PERIODS) + 1 if look == self._look else 1
        self._look, self._periods = look, periods
        large = amps_ma > self._settings.charge_range_ma // _LARGE_DIVISOR
        if look == _UNGATED and (large or periods >= _SURE_PERIODS):
            self.retries.lock_out()
        elif look == one_sided and periods >= _UNEVEN_PERIODS and not supply.noisy():
            self.retries.suspend(causes.ONE_SIDED)
        elif look == _EVEN and periods == _SURE_PERIODS and not self.blocked():
            self.proved = True  # It is said only once, so that it clears no later fault.
            self.retries.forgive()

    def _judge_delivery(self, readings: "Readings", plan: "Plan", noisy: bool, dt_ms: int) -> None:
        """This needs no cause, so it also covers a weak transformer, and orders that are dropped."""
        noise_ma = self._settings.charge_range_ma // _NOISE_DIVISOR
        wanted = plan.firing_ma > 2 * noise_ma and plan.cell_mv - readings.cell_mv >= _WANTING_MV
        starved = readings.charge_ma <= (2 * noise_ma if self._delivery.code else noise_ma)
        period_ms = min(dt_ms, LONGEST_PERIOD_MS)
        counts = wanted and starved and not (noisy or plan.bridge_tested)
        starved_ms = 0 if self.proved else self._starved_ms + (period_ms if counts else -period_ms)
        self._starved_ms = max(0, min(starved_ms, _STARVED_MS))
        if self._starved_ms in (0, _STARVED_MS):
            self._delivery.set(self._starved_ms and causes.NOT_DELIVERING)
