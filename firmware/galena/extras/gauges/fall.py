"""The time left, from how fast the weakest block's voltage falls under a steady load.

Some makes keep their voltage until near the end, where the curves would take a worn block for a
fuller one. The fall gathers speed all the same, so its last few steps are timed and carried on.
"""

from galena.portable import const

_STEP_MV = const(15)  # For a cell, this is several times the noise of the topmost tap.
_STEPS = const(4)  # They are two pairs, and the later is compared with the earlier.
_KNEE_MV = const(200)  # Further over the cut-off, a plateau that ends would pass for the knee.
_STEADY_PERCENT = const(4)  # A larger change of load moves the voltage by much of a step.
_GATHERING_PERCENT = const(75)  # Each pair to come is expected to gain this much as the last did.
_LONGEST_MS = const(36000000)  # A step is timed up to this, which keeps the products small.


class Fall:
    def __init__(self) -> None:
        self._steps_s: list[int] = []
        self._from_mv = self._amps_ma = self._ms = 0

    def step(self, lowest_mv: int, amps_ma: int, dt_ms: int) -> None:
        self._ms = min(self._ms + dt_ms, _LONGEST_MS)
        steady = abs(amps_ma - self._amps_ma) < amps_ma * _STEADY_PERCENT // 100
        fallen_mv = self._from_mv - lowest_mv
        if not steady or not -_STEP_MV < fallen_mv < 2 * _STEP_MV:
            self._steps_s, self._from_mv = [], lowest_mv
        elif fallen_mv >= _STEP_MV:
            self._steps_s = self._steps_s[1 - _STEPS :] + [self._ms // 1000]
            self._from_mv -= _STEP_MV
        else:
            return
        self._amps_ma, self._ms = amps_ma, 0

    def cut_minutes(self, minutes: int, room_mv: int) -> int:
        """`minutes`, or less if the fall uses up the `room_mv` over the cut-off before then."""
        if len(self._steps_s) < _STEPS or not 0 < room_mv <= _KNEE_MV:
            return minutes
        earlier_s, later_s = sum(self._steps_s[:2]), sum(self._steps_s[2:])
        if later_s >= earlier_s:  # The fall is slowing, as it does while the surface charge goes.
            return minutes
        gain_percent = _GATHERING_PERCENT * (earlier_s - later_s) // earlier_s
        pair_mv = 2 * _STEP_MV
        left_s = later_s * room_mv // (pair_mv + room_mv * gain_percent // 100)
        return min(minutes, left_s // 60)
