"""Ready is earned. The bank must keep proving that it is full, or that it holds more than ever.

A proof lasts for a few minutes, so a fault that no detector foresaw still releases the relay.
"More than ever" is measured against a mark that only rises. So a current that swings to and fro
proves nothing. Nor does a current into a charged bank that has no room for it.

A load may draw the bank under its mark. That draw is forgiven once the bank has gained steadily for
a set time, and the mark then moves down. That time grows with each draw that is not made up, and a
third such draw ends the proof at once.
"""

from galena import causes
from galena.board import NEVER_MS
from galena.faults import Fault
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.battery.estimate import Estimate
    from galena.faults import Faults
    from galena.plan import Plan
    from galena.sensing.readings import Readings

# A proof outlasts any load peak. Even if a reset renews it once, a drain shows within 15 min.
_LASTS_MS = const(420000)
_SINKING_MS = const(180000)  # Beside another alarm, a low voltage is named this much later.
_GAIN_S = const(120)  # A gain counts once it exceeds this much of the shunts' drift.
_DRAW_DIVISOR = const(1000)  # A self-test or a method's rest takes under this part of the capacity.
_WAITS_MS = (45000, 180000, 720000, 2880000, 11520000)  # Each further draw waits longer.
_PULSED_PERCENT = const(5)  # A bank at its float voltage that lacks less is as good as full.
_FREE_DRAWS = const(2)  # A bank may be drawn on so often in a row, and keep its proof.


class Proof:
    def __init__(self, faults: "Faults") -> None:
        self._faults, self._charge, self._voltage = faults, Fault(faults), Fault(faults)
        self._mark_mah = self._gaining_ms = 0
        # The draws are counted until `net` is back at that charge.
        self._draws = self._made_up_mah = 0
        self._left_ms = _LASTS_MS
        self._drained = False  # The bank has given charge since the last proof.

    def stands(self) -> bool:
        return self._left_ms > 0

    def due_ms(self) -> int:
        """The time until the proof lapses, or a draw is allowed."""
        paused = self._faults.effects & causes.HOLDS and not self._drained
        if paused or self._left_ms == _LASTS_MS:
            return NEVER_MS
        left_ms = self._left_ms if self.stands() else self._left_ms + _SINKING_MS
        wait_ms = self._gaining_ms and _WAITS_MS[self._draws] - self._gaining_ms
        return min(left_ms or NEVER_MS, wait_ms or NEVER_MS)

    def demand(
        self, readings: "Readings", estimate: "Estimate", plan: "Plan", excused: bool, dt_ms: int
    ) -> None:
        """`excused` says that the bank is meant to discharge, or that there is none to judge."""
        sure_mah, battery_ma, drift_ma = estimate.sure.whole, readings.battery_ma, readings.drift_ma
        if plan.resting and abs(battery_ma) <= drift_ma and self.stands() and not excused:
            return  # A method's rest proves nothing either way. The pulse that ends it will.
        # Under pulses that the charger can make up, a bank sinks until it accepts what they take.
        little = estimate.taken.whole < estimate.blocks.mean_mah() * _PULSED_PERCENT // 100
        nearly_full = little and estimate.at_float and not estimate.owed.whole
        if excused or nearly_full or estimate.net.whole >= self._made_up_mah:
            self._draws = 0
        topped, wait_ms = estimate.full or estimate.lifted, _WAITS_MS[self._draws]
        # Once a bank has been found to take too much, one quiet moment does not clear it.
        hungry = self._voltage.code == causes.LARGE_FLOAT_CURRENT
        gaining = topped or (battery_ma > drift_ma and not hungry)
        self._gaining_ms = min(self._gaining_ms + dt_ms, wait_ms) if gaining else 0
        topped = topped and (self._gaining_ms == wait_ms or not hungry)
        lost_mah, free = self._mark_mah - sure_mah, self._draws < _FREE_DRAWS
        drifted_mah = drift_ma * (_LASTS_MS // 1000) // 3600
        drawn = lost_mah > drifted_mah + estimate.blocks.mean_mah() // _DRAW_DIVISOR
        # A recharge needs no room, because it has a time-out of its own.
        overfed = plan.charged and not (topped or estimate.has_room())

        # The bank is still full, or it has passed its mark. Failing that, a draw may be allowed.
        kept = (nearly_full and battery_ma > drift_ma) or (topped and not drawn)
        proved = excused or kept or -lost_mah > drift_ma * _GAIN_S // 3600
        # Surges with only a short rest between them, such as an engine's cranks, are one draw.
        allowed = self._gaining_ms >= (_WAITS_MS[0] if topped and free else wait_ms)
        if lost_mah > 0 and allowed and not proved:
            proved, self._made_up_mah = True, estimate.net.whole + lost_mah
            self._draws, self._gaining_ms = min(self._draws + 1, len(_WAITS_MS) - 1), 0
        if proved:
            self._mark_mah = sure_mah
        # What the bank gains under a voltage that was raised for a test will be lost again.
        if excused or (proved and not overfed and (self.stands() or not estimate.raised)):
            self._left_ms, self._drained = _LASTS_MS, False
            self._charge.set(causes.NONE)
            self._voltage.set(causes.NONE)
        elif self._run_out(battery_ma < -drift_ma, drawn and not free, dt_ms):
            under_float = estimate.float_mv - readings.cell_mv > estimate.band_mv
            named = plan.block_limited and self._faults.present  # One block is why it is under.
            # Beside another alarm the proof may have lapsed long ago, so a moment's drain is no loss.
            self._drained = self._drained and (drawn or not self._faults.present)
            self._name_lapse(under_float and not named, overfed and not under_float)

    def _run_out(self, draining: bool, at_once: bool, dt_ms: int) -> bool:
        """While the charge is held, the alarm for that says more, unless the bank drains."""
        held, self._drained = self._faults.effects & causes.HOLDS, self._drained or draining
        if held and not draining:
            return False
        left_ms = min(self._left_ms, 0) if at_once else self._left_ms
        self._left_ms = max(0 if held else -_SINKING_MS, left_ms - dt_ms)
        return not self.stands()

    def _name_lapse(self, under_float: bool, overfed: bool) -> None:
        """Sees to it that some fault is present. Those set here stay until there is a new proof."""
        if self._drained and not overfed:
            self._charge.set(causes.LOSING_CHARGE)
        unnamed, voltage = not self._faults.present, self._voltage
        if under_float and (unnamed or self._left_ms == -_SINKING_MS):
            voltage.set(voltage.code or causes.UNDER_FLOAT)
        elif overfed:
            voltage.set(voltage.code or causes.LARGE_FLOAT_CURRENT)
        elif unnamed:
            self._charge.set(causes.NOT_GAINING)
