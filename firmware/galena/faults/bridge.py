"""Does the current follow the orders, and does its sensor work?

Terminals with no voltage are either open or shorted, and one period of late firing tells which.
The only output capacitor is behind a diode, so terminals without a bank fall to zero at once.
"""

from galena import causes
from galena.faults import STRADDLE_MS, Fault
from galena.faults.retries import Retries
from galena.faults.thyristors import EVEN, UNEVEN, UNGATED, ThyristorCheck, half_waving
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.faults import Faults
    from galena.faults.supply import SupplyDetector
    from galena.plan import Plan
    from galena.regulation.control import Control
    from galena.sensing.readings import Readings
    from galena.settings import Settings

_WHOLE_PERIOD_MS = const(500)  # A step that was called earlier has too few readings to judge by.
_FLOWING_DIVISOR = const(100)  # The shunt's zero stays within this part of its range.
_EXCESS_DIVISOR = const(8)  # Even one thyristor holds the mean within this part of the limit.


class BridgeDetector:
    def __init__(
        self, control: "Control", settings: "Settings", faults: "Faults", latch: str
    ) -> None:
        self._guard, self._regulator, self._settings = control.guard, control.regulator, settings
        self.retries = Retries(control.guard, faults, latch)
        self._thyristors = ThyristorCheck()
        self._sensor, self._open = Fault(faults), Fault(faults, True)
        self.probing = False  # The bridge is to be fired late, into terminals with no voltage.
        self.proved = False  # Both thyristors have just shown good current.
        self._found_open = self._too_much = False

    def blocked(self) -> bool:
        return self.retries.blocked() or bool(self._sensor.code)

    def step(
        self, readings: "Readings", plan: "Plan", supply: "SupplyDetector", dead: bool, dt_ms: int
    ) -> None:
        """`dead` says that the terminals have no voltage."""
        fired, whole = self._guard.take_fired(), dt_ms >= _WHOLE_PERIOD_MS
        least_ma = self._settings.charge_range_ma // _FLOWING_DIVISOR
        flowing, self.proved = readings.charge_ma > least_ma, False
        if whole:
            silent = readings.charge_ma < -least_ma
            self._sensor.set(causes.AMPLIFIER_DEAD if silent else causes.NONE)
            from_bridge = flowing and not (plan.off_grid or self.retries.isolated())
            self._judge_thyristors(readings, plan.firing_ma, fired, from_bridge, supply.noisy())
        self.retries.step(readings.bank_mv, self._settings.cells, fired and flowing, dt_ms)
        may_fire = supply.can_fire() and not (plan.stopped or plan.off_grid or self.blocked())
        self._probe_terminals(dead, fired and whole, may_fire, dt_ms)

    def _judge_thyristors(
        self, readings: "Readings", limit_ma: int, fired: bool, flowing: bool, noisy: bool
    ) -> None:
        """A `noisy` sync loses firings through no fault of the bridge."""
        # There is too much current although the regulator has backed right off, or has had a whole
        # period in which to do so.
        too_much = limit_ma and readings.charge_ma > limit_ma + limit_ma // _EXCESS_DIVISOR
        before, self._too_much = self._too_much, bool(too_much) and half_waving(readings)
        unruly = self._too_much and (before or not self._regulator.firing())
        # After a stall the mean can be of a few old readings, so the latest must agree.
        ungated = flowing and self._guard.flowing and (unruly or not fired)
        range_ma = self._settings.charge_range_ma
        verdict = self._thyristors.step(readings, range_ma, fired and flowing, ungated)
        if verdict == UNGATED:
            self.retries.lock_out()
        elif verdict == UNEVEN and not noisy:
            self.retries.suspend(causes.ONE_SIDED)
        elif verdict == EVEN and not self.blocked():
            self.proved = True
            self.retries.forgive()

    def _probe_terminals(self, dead: bool, fired: bool, may_fire: bool, dt_ms: int) -> None:
        """Into a short, a whole period of firing trips the guard."""
        tried = self._found_open or (self.probing and fired)
        self._found_open = dead and tried and not self._guard.trip
        self.probing = dead and may_fire and not self._found_open
        if not self.probing:
            cause = causes.NO_BANK if dead and not self.retries.tripped() else causes.NONE
            self._open.follow(cause, dt_ms, 0 if self._found_open else STRADDLE_MS)
