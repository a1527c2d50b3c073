"""Does each thyristor conduct when it is fired, and only then?"""

from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.sensing.readings import Readings

# One period's current looks like one of these. Once it has done so for long enough, that is the
# verdict.
UNKNOWN = const(0)
UNGATED = const(1)  # It flowed with no gate, so a thyristor is shorted.
UNEVEN = const(2)  # It flowed in every other half-cycle, so a thyristor is open.
EVEN = const(3)

_SURE_PERIODS = const(2)  # The first period may straddle a change.
_UNEVEN_PERIODS = const(4)  # Lost firings do not favour the same thyristor for this long.
_LARGE_DIVISOR = const(20)  # No drift reaches this part of the range, so one period is enough.
_UNEVEN_DIVISOR = const(10)  # With a half-cycle missing, the first pole swings by 0.4 of the mean.


def half_waving(readings: "Readings") -> bool:
    return abs(readings.imbalance_ma) * _UNEVEN_DIVISOR > readings.charge_ma


class ThyristorCheck:
    def __init__(self) -> None:
        self._state = UNKNOWN
        self._periods = 0
        self._first_ahead = False  # This says which thyristor carries more.

    def verdict(self, readings: "Readings", range_ma: int, gated: bool, ungated: bool) -> int:
        """Current flowed with orders if `gated`, and with none if `ungated`. Returns the verdict."""
        state = UNGATED if ungated else UNKNOWN
        if gated and not ungated:
            state = UNEVEN if half_waving(readings) else EVEN
        first_was_ahead, self._first_ahead = self._first_ahead, readings.imbalance_ma > 0
        same = state == self._state and (state != UNEVEN or first_was_ahead == self._first_ahead)
        self._periods = min(self._periods, _UNEVEN_PERIODS) + 1 if same else 1
        self._state = state
        if state == EVEN:  # It is said only once, so that it clears no fault that is found later.
            return EVEN if self._periods == _SURE_PERIODS else UNKNOWN
        if state == UNEVEN:
            return UNEVEN if self._periods >= _UNEVEN_PERIODS else UNKNOWN
        large = readings.charge_ma > range_ma // _LARGE_DIVISOR
        if state == UNGATED and (large or self._periods >= _SURE_PERIODS):
            self._periods = 0
            return UNGATED
        return UNKNOWN
