"""The time left, from how fast the weakest block's voltage falls under a steady load.

Some makes keep their voltage until near the end, where the table would take a worn block for a
fuller one. The fall gathers speed all the same, so its last few steps are timed and carried on.
"""

from galena.portable import const

_STEP_MV = const(15)  # for each cell: several times the noise of the topmost tap
_STEPS = const(4)  # two pairs, of which the later is compared with the earlier
_KNEE_MV = const(200)  # over the cut-off. Higher up, a plateau that ends would pass for the knee
_STEADY_SHARE = const(25)  # of the load: a larger change moves the voltage by much of a step
_GATHERING_PERCENT = const(75)  # of the last gain in speed, which is expected of each pair to come
_LONGEST_MS = const(36000000)  # of one step; keeps the products within 31 bits


class Fall:
    def __init__(self) -> None:
        self._steps_s: list[int] = []
        self._from_mv = self._amps_ma = self._ms = 0  # of the step that is under way

    def step(self, lowest_mv: int, amps_ma: int, dt_ms: int) -> None:
        self._ms = min(self._ms + dt_ms, _LONGEST_MS)
        steady = abs(amps_ma - self._amps_ma) < amps_ma // _STEADY_SHARE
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
        if later_s >= earlier_s:  # it is slowing, as it does while the surface charge goes
            return minutes
        gain_percent = _GATHERING_PERCENT * (earlier_s - later_s) // earlier_s
        pair_mv = 2 * _STEP_MV
        left_s = later_s * room_mv // (pair_mv + room_mv * gain_percent // 100)
        return min(minutes, left_s // 60)
