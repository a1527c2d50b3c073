"""When a self-test is due, what it waits for, and whether it is overdue."""

from galena import causes
from galena.battery.voltages import compensated_mv
from galena.board import NEVER_MS
from galena.counters import Total
from galena.faults import Fault
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.extras.parts import Parts

_RETRY_MS = const(600000)  # A test that had to give way waits for this long.
_RAISING_MS = const(120000)  # The bank has followed a raised voltage within this time.
_OVERDUE_S = const(7 * 86400)
_ROOM_MV = const(40)  # For a burst, each cell needs this much room under the recharge voltage.
_NEAR_FLOAT_MV = const(15)
_STILL_MV = const(1)  # A resting bank that falls by more in a step is only passing through float.
# Near its voltage at rest, a cell reacts, and that passes for ohms. Some makes rest at 2.16 V.
_POLARISED_MV = const(2180)
_RAISED_MV = const(2250)
_SEALED_MV = const(50)  # A sealed cell's negative plate takes nearly all of this rise.
_LOADED_HOURS = const(200)  # In one rest, a load of C/200 draws a cell down by 3 mV.
_NEARLY_FULL_HOURS = const(100)  # A bank that takes more than C/100 reacts too.


class Schedule:
    def __init__(self, parts: "Parts") -> None:
        self._parts, self._settings, memory = parts, parts.settings, parts.journal.memory
        self._overdue, self._every_h = Fault(parts.faults), parts.settings.self_test_every_h
        # A memory with a result and no time is taken to be half-way to the next test.
        since_s = memory.get("tested_s", 1800 * self._every_h if memory.get("test") else 0)
        self._since = Total(1000, since_s + memory.get("unsaved_s", 0))
        self._asked: bool = memory.get("self_test", False)
        self._held_ms = self._began_s = self._last_mv = 0
        self._was_due = False  # The float voltage has had a step in which to be raised.
        self.waiting = ""  # These words are only shown.

    def configure(self) -> None:
        """A shorter interval makes a test due, but not overdue."""
        if self._every_h != self._settings.self_test_every_h:
            self._every_h = self._settings.self_test_every_h
            self._since.set(min(self._since.whole, 3600 * self._every_h))

    def ask(self, wanted: bool) -> None:
        self._asked, self._held_ms = wanted, 0
        self._parts.journal.remember({"self_test": wanted or None})

    def late_s(self) -> int:
        """It is negative until a test is due by the calendar, and on a site that can never have one."""
        readings, plan = self._parts.readings, self._parts.plan
        possible = self._every_h and readings.blocks.direct and not plan.off_grid
        return self._since.whole - 3600 * self._every_h if possible else -NEVER_MS // 1000

    def due(self) -> bool:
        return self._asked or self.late_s() >= 0

    def due_ms(self) -> int:
        left_ms = max(-1000 * self.late_s(), self._held_ms)
        most_ms = _RAISING_MS if self.least_float_mv() else NEVER_MS
        return min(left_ms, most_ms) if left_ms > 0 and not self._asked else most_ms

    def held(self) -> bool:
        return self._held_ms > 0

    def begin(self) -> None:
        self._began_s = self._since.whole

    def give_way(self) -> None:
        self._held_ms = _RETRY_MS

    def finish(self) -> None:
        self._since.set(self._since.whole - self._began_s)
        self._began_s = 0
        self.ask(False)
        self._parts.journal.note("tested_s", self._since.whole)

    def least_float_mv(self) -> int:
        """Heat lowers the float voltage until no test can be made, so it is raised for one.

        A standing load draws a cell down in each rest, so with one, any lowering is too much. In a
        sealed cell the oxygen cycle leaves the negative plate hardly polarised at any float voltage.
        """
        settings, readings = self._settings, self._parts.readings
        if not self.due() or self.held() or self._lacking():
            return 0
        float_mv = compensated_mv(settings.float_mv, readings.temperature_dc, settings)
        loaded = readings.load_ma > settings.capacity_mah // _LOADED_HOURS
        if loaded and settings.is_sealed():
            return max(_RAISED_MV, float_mv + _SEALED_MV)
        lowered = float_mv < min(settings.float_mv, _RAISED_MV) - _NEAR_FLOAT_MV // 3
        return _RAISED_MV if float_mv < _POLARISED_MV or (loaded and lowered) else 0

    def floats_a_resting_bank(self) -> bool:
        """At rest, a bank only passes through its float voltage, and does not show what it lacks."""
        plan = self._parts.plan
        wanted = self.due() and not (self.held() or self._lacking())
        return wanted and plan.resting and not plan.block_limited

    def step(self, free: bool, dt_ms: int) -> None:
        """`free` says that the bridge may be used for a test."""
        self._held_ms = max(0, self._held_ms - dt_ms)
        if self._parts.estimate.raised and self._parts.plan.block_limited:
            self.give_way()  # In an uneven string, the full blocks would take the whole rise.
        self._since.add(dt_ms)
        self._parts.journal.note("tested_s", self._since.whole)
        self.waiting = self._obstacle(free) if self.due() else ""
        self._was_due = self.due() and not self.held()
        self._last_mv = self._parts.readings.cell_mv
        if self.late_s() < _OVERDUE_S:
            self._overdue.set(causes.NONE)
        elif not self._overdue.code:  # The reason is not renewed, or it would fill the log.
            self._overdue.set(causes.TEST_OVERDUE, self.waiting or "a quiet quarter of an hour")

    def _lacking(self) -> str:
        readings, findings = self._parts.readings, self._parts.findings
        sound = readings.all_measured() and readings.probe_ok and not findings.shunts.drifted
        return "" if sound else "every tap and sensor to work"

    def _obstacle(self, free: bool) -> str:
        plan, estimate, readings = self._parts.plan, self._parts.estimate, self._parts.readings
        if not (free and plan.charged):
            return "a charged bank"
        over_mv = readings.cell_mv - estimate.float_mv
        off_float = over_mv < -_NEAR_FLOAT_MV or (
            over_mv > _NEAR_FLOAT_MV and plan.state != "maintenance"
        )
        off_float = off_float or (not self._was_due and self.least_float_mv() > estimate.float_mv)
        falling = plan.resting and self._last_mv - readings.cell_mv > _STILL_MV
        taking = readings.battery_ma > self._settings.capacity_mah // _NEARLY_FULL_HOURS
        high = max(readings.block_cell_mv) > estimate.recharge_mv - _ROOM_MV
        lacking = self._lacking()
        if lacking or off_float or falling or taking or high:
            return lacking or "the bank to settle on float"
        return "ten minutes after one that had to give way" if self._held_ms else ""
