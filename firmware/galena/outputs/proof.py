"""Ready is earned. The bank must keep proving that it is full, or that it holds more than ever.

A proof lasts for a few minutes, so a fault that no detector foresaw still releases the relay.
"More than ever" is measured against a mark that only rises. So a current that swings to and fro
proves nothing. Nor does a current into a charged bank that has no room for it.

A load may draw the bank under its mark. That draw is allowed once the bank has gained steadily for
a while, and the mark then moves down. Each further draw takes four times as long to be allowed,
until the bank has made one up.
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

_LASTS_MS = const(420000)  # A load peak is shorter, and with a reset a drain shows within 15 min.
_SINKING_MS = const(180000)  # This long after a drain is named, a low voltage is named too.
_GAIN_S = const(120)  # A gain counts once it exceeds this much of the shunts' drift.
_FIRST_WAIT_MS = const(45000)
_MOST_DRAWS = const(4)  # The wait stops growing here, at about three hours.


class Proof:
    def __init__(self, faults: "Faults") -> None:
        self._faults, self._charge, self._voltage = faults, Fault(faults), Fault(faults)
        self._mark_mah = self._drawn_from_mah = 0
        self._draws = 0  # So many draws in a row have been allowed, and not made up.
        self._gaining_ms = 0
        self._left_ms = _LASTS_MS
        self._running = False  # The time that is left ran down in the last step.
        self._drained = False  # The bank has given charge since the last proof.

    def due_ms(self) -> int:
        """The time until the proof lapses, or a draw is allowed."""
        if not self._running:
            return NEVER_MS
        left_ms = self._left_ms if self._left_ms > 0 else self._left_ms + _SINKING_MS
        wait_ms = self._wait_ms() - self._gaining_ms if self._gaining_ms else NEVER_MS
        return min(left_ms or NEVER_MS, wait_ms or NEVER_MS)

    def demand(
        self, readings: "Readings", estimate: "Estimate", plan: "Plan", excused: bool, dt_ms: int
    ) -> None:
        """`excused` says that the bank is meant to discharge, or that there is none to judge."""
        sure_mah, battery_ma, drift_ma = estimate.sure.whole, readings.battery_ma, readings.drift_ma
        self._running = False
        if excused or estimate.full:
            # A bank can pass for full while the count still shows a draw that is not made up.
            missing_mah = 0 if excused else estimate.taken.whole
            self._mark_mah, self._drawn_from_mah = sure_mah, sure_mah + missing_mah
            self._draws, self._gaining_ms = min(1, missing_mah), 0
            self._renew()
            return
        # A recharge needs no room, because it has a time-out of its own.
        overfed = plan.charged and not estimate.has_room()
        if self._gained(sure_mah, battery_ma > drift_ma, drift_ma, dt_ms) and not overfed:
            self._renew()
            return
        draining = battery_ma < -drift_ma
        self._drained = (self._drained or draining) and not overfed
        # While the charge is held, the alarm for that says more, unless the bank drains.
        held = self._faults.effects & causes.HOLDS
        if draining or not held:
            self._running = True
            self._left_ms = max(0 if held else -_SINKING_MS, self._left_ms - dt_ms)
            if self._left_ms <= 0:
                self._name_lapse(estimate.float_mv - readings.cell_mv > estimate.band_mv, overfed)

    def _wait_ms(self) -> int:
        return _FIRST_WAIT_MS << 2 * self._draws

    def _gained(self, sure_mah: int, gaining: bool, drift_ma: int, dt_ms: int) -> bool:
        """Moves the mark. True if the bank has passed it, or if a draw has been allowed."""
        self._gaining_ms = min(self._gaining_ms + dt_ms, self._wait_ms()) if gaining else 0
        if sure_mah - self._mark_mah > drift_ma * _GAIN_S // 3600:
            if sure_mah > self._drawn_from_mah:
                self._draws = 0
        elif sure_mah < self._mark_mah and self._gaining_ms == self._wait_ms():
            self._drawn_from_mah = self._mark_mah
            self._draws, self._gaining_ms = min(self._draws + 1, _MOST_DRAWS), 0
        else:
            return False
        self._mark_mah = sure_mah
        return True

    def _renew(self) -> None:
        # After two draws that were not made up, a third is a trend.
        self._left_ms = _LASTS_MS if self._draws < 2 else _LASTS_MS // 2
        self._drained = False
        self._charge.set(causes.NONE)
        self._voltage.set(causes.NONE)

    def _name_lapse(self, under_float: bool, overfed: bool) -> None:
        """Sets at least one fault. Each keeps its first cause until there is a new proof."""
        charge, voltage = self._charge, self._voltage
        if under_float and (not self._drained or self._left_ms == -_SINKING_MS):
            voltage.set(voltage.code or causes.UNDER_FLOAT)
        elif overfed:
            voltage.set(voltage.code or causes.LARGE_FLOAT_CURRENT)
        if self._drained:
            charge.set(causes.LOSING_CHARGE)
        elif not (charge.code or voltage.code):
            charge.set(causes.NOT_GAINING)
