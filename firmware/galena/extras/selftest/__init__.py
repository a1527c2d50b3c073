"""Measures each block's resistance on float, and so also tries the bridge and its sensor.

A test is short, unless it leaves a block unresolved. A long one then follows. That has stronger
bursts and a higher voltage, at which a full bank loses each burst several times sooner.
"""

from galena import causes
from galena.counters import Total
from galena.extras import Extra
from galena.extras.selftest.baselines import BANK
from galena.extras.selftest.bursts import BURST, SHORT_FRAMES, Bursts
from galena.extras.selftest.ohms import Slopes, resistances
from galena.extras.selftest.results import Results
from galena.extras.selftest.schedule import Schedule
from galena.faults import Fault
from galena.portable import const
from galena.sensing.calibration import FULL_SCALE, scaled

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.extras.parts import Parts

_SPELL_MS = const(5000)
_SHORT_HOURS = const(27)  # A burst gives the bank at most C/27, which raises a cell by 5 mV.
_LONG_HOURS = const(10)  # Every make may be charged at C/10.
_LONG_FRAMES = const(450)  # With more, the sums of `Bursts` could pass 31 bits.
_MOST_LONG_TESTS = const(10)  # A bank that would need more is left to the short ones.
_LONG_UNDER_MV = const(80)  # No test floats a cell nearer to the recharge voltage.
_LONGEST_MS = const(4 * 3600000)
_MOST_BETWEEN_MS = const(1800000)  # If the bank is not back by then, a test begins anew.
_LATE_S = const(12 * 3600)  # A test that is this late stays short, so that resets let it end.
_BACK_MV = const(2)  # This near to the float voltage, a standing load's dip has been made up.
_DRAWN_MV = const(10)  # A test may draw a bank this far down from where it found it.
_RESTS = (36, 72)  # With fewer half-cycles of rest, a burst cannot be told from the drift.
_STEADY_DIVISOR = const(8)  # A load that changes by this part of a burst spoils its spell.
_UNEVEN_DIVISOR = const(8)  # With a thyristor open, the first pole swings by 0.4 of the current.
_ROSE = const(56)  # This is 2.8 mV a cell in two bursts, in the regulator's units.
_SETTLED_S = const(48 * 3600)  # After this long on float, the current is the bank's own.
_LOAD_ERROR_DIVISOR = const(1000)  # No test can zero this part of the load shunt's range.


class Feature(Extra):
    def __init__(self, parts: "Parts") -> None:
        self._parts, self._settings, self._readings = parts, parts.settings, parts.readings
        self._wiring = parts.need("wiring")
        self._fault, self._schedule = Fault(parts.faults), Schedule(parts)
        self._results = Results(parts)
        self._bursts: Bursts | None = None  # They belong to the test that is under way.
        self._slopes: Slopes | None = None  # The working out is shared between two steps.
        self._float_ma: list[int] = []
        self._in_spell = self._disturbed = False
        self._doubted = False  # This test has already had the bank tried for being only a filter.
        self._over_mv = self._burst_ma = self._load_ma = self._battery_x16 = 0
        self._long_frames = self._long_ms = 0  # A long test needs these frames, within this time.
        self._between_ms = 0  # The last spell began this long ago.
        self._floated = Total(1000)

    def configure(self) -> None:
        self._schedule.configure()

    def ask(self) -> None:
        if not self._readings.blocks.direct:
            raise ValueError("refused: the converters hide the blocks from the bridge")
        self._schedule.ask(True)
        self._wiring.ask_for_sweep()

    def clear(self) -> None:
        self._fault.set(causes.NONE)

    def forget_bank(self, block: int) -> None:
        self._give_way()
        self._slopes = self._bursts = None
        self._long_frames = 0
        self._results.forget(block)

    def report(self, status: "dict[str, Any]") -> None:
        found = status["monitoring"]
        found["test"], found["waiting"] = self._results.shown, self._schedule.waiting
        found["running"] = bool(
            found["running"] or self._bursts or self._slopes or self._long_frames
        )

    def due_ms(self) -> int:
        if self._slopes or self._bursts:
            return _SPELL_MS if self._bursts else 0
        return self._schedule.due_ms()

    def steer(self, limits: tuple[int, int], dt_ms: int) -> tuple[int, int]:
        parts, readings, schedule = self._parts, self._readings, self._schedule
        bridge, free = parts.findings.bridge, parts.may_test(limits[0])
        if bridge.proved:
            self.clear()
        if self._slopes:
            self._work_out(self._slopes)
        self._long_ms = max(0, self._long_ms - dt_ms)
        stopped = not (self._long_ms and free and parts.plan.charged) or schedule.held()
        if self._long_frames and stopped and not self._in_spell:
            self._conclude()  # The short test's result must do.
        schedule.step(free, dt_ms)
        self._raise_float(free)  # This comes second, so that it acts before the wait for it ends.
        self._between_ms = min(self._between_ms + dt_ms, _MOST_BETWEEN_MS)
        self._floated.add(dt_ms)
        if parts.plan.state != "float":
            self._floated.set(0)
        bursts = self._bursts
        if not (bursts and self._in_spell):
            battery_ma = readings.charge_ma - readings.load_ma
            if not parts.estimate.raised:
                self._battery_x16 += (16 * battery_ma - self._battery_x16) >> 3
            self._begin_if_due(free)
        elif parts.control.stimulus is not bursts or bursts.spoilt or not free:
            if bursts.bolted:
                self._doubted = True
                parts.need("bus").doubt()
            self._give_way()
        else:
            self._follow_spell(bursts)
        return self._limits(limits, free)

    def _limits(self, limits: tuple[int, int], free: bool) -> tuple[int, int]:
        estimate = self._parts.estimate
        if self._in_spell:
            # The voltage loop must leave a strong burst alone. It ends long before that voltage.
            return self._burst_ma, estimate.recharge_mv + _LONG_UNDER_MV * bool(self._long_frames)
        if free and self._schedule.floats_a_resting_bank():
            return self._strength_ma(False), estimate.float_mv
        return limits

    def _raise_float(self, free: bool) -> None:
        estimate, long = self._parts.estimate, self._long_frames > 2 * SHORT_FRAMES
        highest_mv = estimate.recharge_mv - _LONG_UNDER_MV
        least_mv = highest_mv if long else self._schedule.least_float_mv()
        estimate.raise_float(min(least_mv, highest_mv) if free else 0)

    def _begin_if_due(self, free: bool) -> None:
        parts, readings, schedule = self._parts, self._readings, self._schedule
        quick, over_mv = self._wiring.shunt_check_wanted, readings.cell_mv - parts.estimate.float_mv
        # The bursts' angle may be far too early by the time that the bank is charged again.
        fit = free and (quick or parts.plan.charged) and not schedule.held()
        if not (fit or parts.plan.state == "pulse") or self._between_ms == _MOST_BETWEEN_MS:
            self._bursts = None
        if not fit:
            return
        # A method that pulses holds the bank over its float voltage, and a test must not draw it down.
        least_mv = self._over_mv - _DRAWN_MV if parts.plan.state == "maintenance" else 0
        back = not self._bursts or max(0, least_mv) - _BACK_MV <= over_mv <= self._over_mv
        ready = schedule.due() and back and not schedule.waiting
        if parts.control.stimulus or not (quick or ready):
            return
        self._burst_ma, self._load_ma = self._strength_ma(bool(self._long_frames)), readings.load_ma
        self._in_spell, self._disturbed, self._between_ms = True, False, 0
        if not self._bursts:
            self._over_mv, self._bursts = max(0, over_mv), self._make_bursts(quick)
        self._bursts.next_spell()
        parts.control.stimulate(self._bursts)

    def _strength_ma(self, long: bool) -> int:
        settings, load_ma = self._settings, max(0, self._readings.load_ma)
        return min(
            settings.charge_ma,
            load_ma + settings.bank_ma(),
            load_ma + settings.capacity_mah // (_LONG_HOURS if long else _SHORT_HOURS),
        )

    def _make_bursts(self, quick: bool) -> Bursts:
        """A `quick` test has one frame, which is enough to tell a shunt of the wrong size."""
        parts, settings, load_ma = self._parts, self._settings, max(1, self._readings.load_ma)
        if not self._long_frames:
            self._schedule.begin()
            error_ma = settings.load_range_ma // _LOAD_ERROR_DIVISOR + load_ma // 50
            settled = self._floated.whole >= _SETTLED_S
            self._float_ma = [self._battery_x16 >> 4, error_ma] if settled else []
        # The rests are as long as lets the bursts carry the standing load.
        rest = 0 if quick else BURST * (self._burst_ma - load_ma) // (2 * load_ma)
        rest = max(_RESTS[0], min(_RESTS[1], rest))
        frames = 1 if quick else self._long_frames or SHORT_FRAMES
        taps = len(self._readings.blocks.tap_mv)
        bursts = Bursts(parts.control, parts.board, taps, rest, frames)
        if settings.without_battery:
            bursts.beware_of_filter(not (self._doubted or self._long_frames))
        return bursts

    def _give_way(self) -> None:
        if self._in_spell:
            self._in_spell, self._bursts = False, None
            self._schedule.give_way()
            if self._parts.control.stimulus:
                self._parts.control.stimulate(None)

    def _follow_spell(self, bursts: Bursts) -> None:
        most_ma = (
            self._burst_ma // _STEADY_DIVISOR + self._settings.load_range_ma // _LOAD_ERROR_DIVISOR
        )
        self._disturbed = self._disturbed or abs(self._readings.load_ma - self._load_ma) > most_ma
        if not bursts.done:
            return
        self._in_spell = False
        self._parts.control.stimulate(None)
        if self._disturbed:
            bursts.take_back_spell()
        if bursts.finished():
            self._bursts = None
            self._judge(bursts)

    def _judge(self, bursts: Bursts) -> None:
        parts = self._parts
        if self._wiring.shunt_check_wanted:
            self._wiring.judge_shunt(*resistances(Slopes(bursts), parts)[0][BANK])
        elif bursts.no_current:
            rose = bursts.rise > _ROSE
            self._fail(causes.TEST_CURRENT_UNREAD if rose else causes.TEST_NO_CURRENT)
        elif abs(bursts.imbalance) * _UNEVEN_DIVISOR > bursts.burst_current:
            self._fail(causes.TEST_ONE_SIDED)
        else:
            self.clear()
            bridge = parts.findings.bridge
            bridge.retries.forgive()  # A full bank may never take enough for another proof.
            self._slopes = Slopes(bursts)
            if self._float_ma and not self._long_frames:
                self._float_ma[0] -= scaled(
                    bursts.zero_x16, self._settings.charge_range_ma, FULL_SCALE
                )

    def _fail(self, cause: int) -> None:
        self._fault.set(cause)
        self._long_frames = 0
        self._schedule.finish()

    def _work_out(self, slopes: Slopes) -> None:
        measured, corrections = resistances(slopes, self._parts)
        self._slopes, long, results = None, self._long_frames, self._results
        if results.baselines.learning():  # Later, a change is the bank's own.
            self._wiring.judge_shunt(*measured[BANK])
        times = results.take(measured, corrections, [] if long else self._float_ma)
        sixteenths = self._burst_ma * 16 // self._strength_ma(True)
        frames = times * slopes.frames * sixteenths**2 // 256
        hopeless = frames > _MOST_LONG_TESTS * _LONG_FRAMES or self._schedule.late_s() > _LATE_S
        if hopeless or not frames or (long and self._long_ms < _LONGEST_MS // 2):
            self._conclude()
        else:
            self._long_ms = self._long_ms if long else _LONGEST_MS
            self._long_frames = max(SHORT_FRAMES + 1, min(_LONG_FRAMES, frames))

    def _conclude(self) -> None:
        self._long_frames, self._bursts, self._doubted = 0, None, False
        self._schedule.finish()
        self._wiring.after_self_test(self._results.shown is None)
        self._results.show(self._float_ma)
