"""Measures each block's resistance on float, and so also tries the bridge and its sensor."""

from galena import causes
from galena.battery.voltages import FULL_AT_REST_MV
from galena.board import NEVER_MS
from galena.counters import Total
from galena.extras import Extra
from galena.extras.selftest.baselines import BANK, Baselines
from galena.extras.selftest.bursts import BURST, Bursts
from galena.extras.selftest.ohms import Slopes, resistances
from galena.faults import Fault
from galena.portable import const
from galena.sensing.calibration import FULL_SCALE, scaled

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.extras.parts import Parts

_SPELL_MS = const(5000)
_RETRY_MS = const(600000)  # A test that had to give way waits for this long.
_MOST_HOURS = const(27)  # A burst gives the bank at most C/27, which raises a cell by 5 mV.
_ROOM_MV = const(40)  # Each cell stays this far under the recharge voltage, to leave room for that.
_BACK_MV = const(2)  # This near to the float voltage, a standing load's dip has been made up.
_POLARISED_MV = const(35)  # Nearer to its voltage at rest, a cell reacts, which passes for ohms.
_NEARLY_FULL_HOURS = const(100)  # So does a bank that takes more than C/100.
_NEAR_FLOAT_MV = const(15)
_RESTS = (36, 72)  # With fewer half-cycles of rest, a burst cannot be told from the drift.
_UNEVEN_DIVISOR = const(8)  # With a thyristor open, the first pole swings by 0.4 of the current.
_ROSE = const(56)  # This is 2.8 mV a cell in two bursts, in the regulator's units.
_SETTLED_S = const(48 * 3600)  # After this long on float, the current is the bank's own.
_FLOAT_ERROR_DIVISOR = const(1000)  # No test can zero this part of the load shunt's range.
_FRAMES = const(28)


class Feature(Extra):
    def __init__(self, parts: "Parts") -> None:
        self._parts, self._settings, self._readings = parts, parts.settings, parts.readings
        memory = parts.journal.memory
        self._wiring = parts.need("wiring")
        self._fault = Fault(parts.faults)
        self._baselines = Baselines(parts.faults, memory.get("baselines"))
        self._bursts: Bursts | None = None  # They belong to the test that is under way.
        self._slopes: Slopes | None = None  # The working out is shared between two steps.
        self._float_ma: list[int] = []
        self._in_spell = self._wanted = False
        self._over_mv = self._burst_ma = self._began_s = self._held_ms = self._battery_x16 = 0
        self._since, self._floated = Total(1000), Total(1000)
        self._waiting = ""
        self._show(memory.get("test"))
        if self._result:  # Resets must not put the next test off for ever.
            self._since.set(self._settings.self_test_every_h * 1800)

    def ask(self) -> None:
        if not self._readings.blocks.direct:
            raise ValueError("refused: the converters hide the blocks from the bridge")
        self._wanted, self._held_ms = True, 0
        self._wiring.ask_for_sweep()

    def clear(self) -> None:
        self._fault.set(causes.NONE)

    def forget_bank(self) -> None:
        self._give_way()
        self._slopes = self._bursts = None
        self._baselines.load(None)
        self._show(None)

    def report(self, status: "dict[str, Any]") -> None:
        found = status["monitoring"]
        found["test"], found["waiting"] = self._result, self._waiting
        found["running"] = bool(found["running"] or self._bursts or self._slopes)

    def due_ms(self) -> int:
        if self._slopes or self._bursts:
            return _SPELL_MS if self._bursts else 0
        every_s = self._settings.self_test_every_h * 3600
        left_ms = max(1000 * (every_s - self._since.whole), self._held_ms)
        return left_ms if every_s and left_ms > 0 else NEVER_MS

    def steer(self, limits: tuple[int, int], dt_ms: int) -> tuple[int, int]:
        parts, bursts, readings = self._parts, self._bursts, self._readings
        bridge, free = parts.findings.bridge, parts.may_test(limits[0])
        if bridge.proved:
            self.clear()
        if self._slopes:
            self._work_out(self._slopes)
        self._held_ms = max(0, self._held_ms - dt_ms)
        self._since.add(dt_ms)
        self._floated.add(dt_ms)
        if parts.plan.state != "float":
            self._floated.set(0)
        if not (bursts and self._in_spell):
            battery_ma = readings.charge_ma - readings.load_ma
            self._battery_x16 += (16 * battery_ma - self._battery_x16) >> 3
            self._begin_if_due(free)
        elif parts.control.stimulus is not bursts or bursts.spoilt or not free:
            self._give_way()
        elif bursts.done:
            self._end_spell(bursts)
        return (self._burst_ma, parts.estimate.recharge_mv) if self._in_spell else limits

    def _begin_if_due(self, free: bool) -> None:
        parts, settings, readings = self._parts, self._settings, self._readings
        every_s, quick = settings.self_test_every_h * 3600, self._wiring.shunt_check_wanted
        due = self._wanted or (0 < every_s <= self._since.whole and readings.blocks.direct)
        over_mv = readings.cell_mv - parts.estimate.float_mv
        self._waiting = self._obstacle(free, over_mv) if due else ""
        # The bursts' angle may be far too early by the time that the bank is charged again.
        if not (free and (quick or parts.plan.charged)) or self._held_ms:
            self._bursts = None
            return
        back = not self._bursts or -_BACK_MV <= over_mv <= self._over_mv
        if parts.control.stimulus or not (quick or (due and back and not self._waiting)):
            return
        most_ma = max(0, readings.load_ma) + settings.capacity_mah // _MOST_HOURS
        self._burst_ma, self._in_spell = min(settings.charge_ma, most_ma), True
        if not self._bursts:
            self._began_s, self._over_mv = self._since.whole, max(0, over_mv)
            self._bursts = self._make_bursts(quick)
        self._bursts.next_spell()
        parts.control.stimulate(self._bursts)

    def _obstacle(self, free: bool, over_mv: int) -> str:
        """What a test must wait for, in words that are only shown."""
        plan, estimate, readings = self._parts.plan, self._parts.estimate, self._readings
        if not (free and plan.charged):
            return "a charged bank"
        if not (readings.all_measured() and readings.probe_ok):
            return "every tap and the probe to work"
        if estimate.float_mv < FULL_AT_REST_MV + _POLARISED_MV:
            return "the bank to cool"
        off_float = over_mv < -_NEAR_FLOAT_MV or (
            over_mv > _NEAR_FLOAT_MV and plan.state == "float"
        )
        taking = readings.battery_ma > self._settings.capacity_mah // _NEARLY_FULL_HOURS
        if off_float or taking or max(readings.block_cell_mv) > estimate.recharge_mv - _ROOM_MV:
            return "the bank to settle on float"
        return "ten minutes after one that had to give way" if self._held_ms else ""

    def _make_bursts(self, quick: bool) -> Bursts:
        """A `quick` test has one frame, which is enough to tell a shunt of the wrong size."""
        parts, settings, load_ma = self._parts, self._settings, max(1, self._readings.load_ma)
        error_ma = settings.load_range_ma // _FLOAT_ERROR_DIVISOR + load_ma // 50
        settled = self._floated.whole >= _SETTLED_S
        self._float_ma = [self._battery_x16 >> 4, error_ma] if settled else []
        # The rests are as long as lets the bursts carry the standing load.
        rest = 0 if quick else BURST * (self._burst_ma - load_ma) // (2 * load_ma)
        rest = max(_RESTS[0], min(_RESTS[1], rest))
        return Bursts(parts.control, parts.board, settings.blocks, rest, 1 if quick else _FRAMES)

    def _give_way(self) -> None:
        if self._in_spell:
            self._in_spell, self._bursts, self._held_ms = False, None, _RETRY_MS
            self._parts.control.stimulate(None)

    def _end_spell(self, bursts: Bursts) -> None:
        self._in_spell = False
        self._parts.control.stimulate(None)
        if not bursts.finished():
            return
        self._bursts = None
        if self._wiring.shunt_check_wanted:
            self._wiring.judge_shunt(*resistances(Slopes(bursts), self._parts)[BANK])
            return
        self._wanted = False
        self._since.set(self._since.whole - self._began_s)
        if bursts.no_current:
            rose = bursts.rise > _ROSE
            self._fault.set(causes.TEST_CURRENT_UNREAD if rose else causes.TEST_NO_CURRENT)
        elif abs(bursts.imbalance) * _UNEVEN_DIVISOR > bursts.burst_current:
            self._fault.set(causes.TEST_ONE_SIDED)
        else:
            self.clear()
            bridge = self._parts.findings.bridge
            bridge.retries.forgive()  # A full bank may never take enough for another proof.
            self._slopes = Slopes(bursts)
            if self._float_ma:
                range_ma = self._settings.charge_range_ma
                self._float_ma[0] -= scaled(bursts.zero_x16, range_ma, FULL_SCALE)

    def _work_out(self, slopes: Slopes) -> None:
        baselines, temperature_dc = self._baselines, self._readings.temperature_dc
        self._slopes, float_ma, log = None, self._float_ma, self._parts.journal.log
        measured = resistances(slopes, self._parts)
        self._wiring.after_self_test(self._result is None)
        if baselines.learning():  # Later, a change is the bank's own.
            self._wiring.judge_shunt(*measured[BANK])
        baselines.take(measured, temperature_dc, float_ma, self._settings.capacity_mah)
        self._show(
            {
                "stamp": log.stamp(),
                "temperature_dc": temperature_dc,
                "resistances": baselines.rows(measured, self._settings.blocks, temperature_dc),
                "float_ma": float_ma and float_ma + [baselines.saved["float_ma"]],
                "learning": baselines.learning(),
            }
        )

    def _show(self, result: "dict[str, Any] | None") -> None:
        self._result, blocks = result, self._parts.estimate.blocks
        rows = result["resistances"] if result else []
        blocks.take_resistances([max(0, row[1]) for row in rows if row[0].startswith("block")])
        self._parts.journal.remember(
            {"baselines": result and self._baselines.saved, "test": result}
        )
