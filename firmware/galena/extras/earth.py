"""Leakage to earth from either pole of a floating bank.

A resistor joins earth to each pole in turn, and earth's voltage is read both times. That gives both
leaks, even when they are equal and so would leave a fixed bridge in balance.
"""

from galena import causes
from galena.battery.voltages import LEAST_MV
from galena.board import EARTH_NEGATIVE, EARTH_NEITHER, EARTH_POSITIVE
from galena.extras import Extra
from galena.faults import Fault
from galena.portable import const
from galena.sensing.frontend import (
    EARTH,
    EARTH_LEG_OHM,
    EARTH_METER_OHM,
    SPAN_COUNTS,
    SPAN_MV_PER_CELL,
    ZERO_COUNTS,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.extras.parts import Parts

NO_LEAK = const(-1)
_SETTLE_MS = const(2500)  # This is ten time constants of the leg, with 5 uF of wiring and filters.
_READS = const(4)
_MOST_KOHM_PER_CELL = const(25)  # The dividers' tolerance hides a leak that is weaker still.
_MASKED_DIVISOR = const(20)  # One pole's leak hides another that is so many times weaker.
_CHANGE_DIVISOR = const(4)  # A change of under this part is not worth a new line in the log.


class Feature(Extra):
    def __init__(self, parts: "Parts") -> None:
        self._board: Any = parts.board if hasattr(parts.board, "set_earth_leg") else None
        self._settings, self._readings = parts.settings, parts.readings
        self._fault = Fault(parts.faults)
        self._kohm: list[int] = []  # Once they are measured, the positive pole's leak comes first.
        self._leg = EARTH_NEITHER
        self._held_ms = self._upper = 0
        self._named = self._last = [NO_LEAK, NO_LEAK]

    def report(self, status: "dict[str, Any]") -> None:
        status["monitoring"]["earth_kohm"] = self._kohm

    def watch(self, dt_ms: int) -> None:
        settings, cell_mv = self._settings, self._readings.terminal_cell_mv
        if not (self._board and settings.ground_alarm_kohm and cell_mv > LEAST_MV):
            if self._leg:
                self._switch(EARTH_NEITHER)
                self._kohm, self._named = [], [NO_LEAK, NO_LEAK]
                self._fault.set(causes.NONE)
            return
        self._held_ms += dt_ms
        if self._leg and self._held_ms < _SETTLE_MS:
            return
        counts = sum(self._board.adc(EARTH) - ZERO_COUNTS for _ in range(_READS))
        share = counts * (10000 * SPAN_MV_PER_CELL // SPAN_COUNTS) // (_READS * cell_mv)
        if self._leg == EARTH_NEGATIVE:
            self._work_out(self._upper, share)
            self._judge()
        self._upper = share
        self._switch(EARTH_NEGATIVE if self._leg == EARTH_POSITIVE else EARTH_POSITIVE)

    def _switch(self, leg: int) -> None:
        self._leg, self._held_ms = leg, 0
        self._board.set_earth_leg(leg)

    def _work_out(self, upper: int, lower: int) -> None:
        """Takes earth's voltage with each leg, in ten-thousandths of the bank's."""
        cells = self._settings.terminal_cells
        leg_ns, meter_ns = (10**9 // (ohm * cells) for ohm in (EARTH_LEG_OHM, EARTH_METER_OHM))
        swing = max(1, upper - lower)
        leaks_ns = [lower * leg_ns // swing, (10000 - upper) * leg_ns // swing - meter_ns]
        least_ns = max(10**6 // (_MOST_KOHM_PER_CELL * cells), max(leaks_ns) // _MASKED_DIVISOR)
        self._kohm = [(10**6 + ns // 2) // ns if ns > least_ns else NO_LEAK for ns in leaks_ns]

    def _judge(self) -> None:
        """A leak that comes between the two readings gives one wrong result, so two must agree."""
        limit = self._settings.ground_alarm_kohm
        low = [
            kohm if 0 <= kohm < (limit if named == NO_LEAK else limit + limit // 5 + 1) else NO_LEAK
            for kohm, named in zip(self._kohm, self._named)
        ]
        last, self._last = self._last, low
        if _alike(low, last) and not _alike(low, self._named):
            self._named = low
            poles = [
                "the %s pole leaks to earth through %s kohm" % (pole, kohm or "under 1")
                for pole, kohm in zip(("positive", "negative"), low)
                if kohm != NO_LEAK
            ]
            self._fault.set(causes.EARTH_LEAK if poles else causes.NONE, "; ".join(poles))


def _alike(left: list[int], right: list[int]) -> bool:
    return all(
        (a == NO_LEAK) == (b == NO_LEAK) and abs(a - b) <= 1 + a // _CHANGE_DIVISOR + (a < 0)
        for a, b in zip(left, right)
    )
