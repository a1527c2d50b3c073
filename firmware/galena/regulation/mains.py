"""Frequency and amplitude of the mains, from the sync pulses.

The timing layer finds each crossing by itself, as the middle of a pulse. This tracker decides
whether the pulses can be trusted. Angles are fractions of a half-cycle: 2**15 is 180 degrees.
"""

from galena.board import MAINS_LOST_US
from galena.portable import const

_SHORTEST_US = const(7400)  # These two are half-cycles of 65 and 45 Hz, with room for jitter.
_LONGEST_US = const(11500)
_WINDOW_US = const(400)  # A pulse counts only if it is this near to where it is due.
# This is just under MAINS_LOST_US, so that every transfer is seen here too.
_DROPOUT_US = const(1740)
_PULSES_TO_LOCK = const(10)
_PULSES_TO_FIND_PHASE = const(2)  # The first may have been timed only in part.
_MISSES_TO_UNLOCK = const(4)
# These 22.5 degrees lie half-way between a pulse's widths at 85 % and 70 %.
_SAG_WIDTH = const(4096)
# One pulse at 50 % reaches this, or five at 70 %. Jitter of 50 us at 85 % does not.
_SAG_SUM = const(2200)
_FAILED_WIDTH = const(4370)  # These 24 degrees are the width at 72 %.
_STRAY_US = const(150)  # A stray that joins a pulse makes it so much wider.
_LONGEST_RUN = const(100)  # Nothing waits for a longer run, so the count stops here.
_MOST_AVERAGED = const(64)
# A change of fewer thousandths is only one step of the timer, and is ignored.
_LEVEL_STEP = const(3)
_RECOVERED_PERMILLE = const(800)
# A larger change of width is cut to this, so that a dropout is not taken for noise.
_ROUGHEST_US = const(400)
_SMOOTH_US = const(70)  # Under this roughness, nearly every pulse passes the usual checks.
_MOST_SLACK_US = const(400)  # Even with this much slack, a pulse that passes is within 7 degrees.
_MISS_US = const(600)  # A pulse that is lost or out of place counts as this rough.


class Mains:
    def __init__(self) -> None:
        self.locked = False
        self.half_us = 10000
        self.width_us = 1000
        self.level = 1000  # It is in thousandths of the nominal voltage.
        self.sagging = False
        # There has been a sag or a dropout since the supervisor last looked.
        self.disturbed = False
        self.run = 0  # This many pulses in a row came when they were due.
        self.odd = 0  # It flips at each crossing, and so says which thyristor's turn it is.
        self.roughness_x64 = 0  # It is the mean change of width from one pulse to the next, in us.
        self.slack_us = 0  # For that roughness, a pulse may be this much further from what is due.
        self._last_us = 0
        self._half_x16 = 160000
        self._width_x64 = 0
        self._scatter_x64 = 0
        self._fallen = False
        self._averaged = _MOST_AVERAGED  # The mean width is of this many pulses.
        self._since_us = 0
        self._misses = 0
        self._sag_sum = 0
        self._untimed = 0  # The times of this many coming pulses cannot be trusted.
        self._firing_on = False

    def pulse(self, gap_us: int, width_us: int) -> bool:
        """Take one sync pulse. True if it is a crossing that may be fired from."""
        last_us = self._last_us
        change_us = width_us - last_us if width_us > last_us else last_us - width_us
        self._last_us = width_us
        if change_us > _ROUGHEST_US:
            change_us = _ROUGHEST_US
        roughness_x64 = self.roughness_x64
        self.roughness_x64 = roughness_x64 + change_us - (roughness_x64 >> 6)
        if width_us > _DROPOUT_US:
            self.disturbed = True
            self.unlock()
            return False
        half_width_us = width_us >> 1
        interval_us = self._since_us + gap_us + half_width_us
        if not self.locked:
            self._since_us = half_width_us
            self._acquire(interval_us, width_us)
            return False
        if self._untimed:
            self._untimed -= 1
            self._since_us = half_width_us
            return self._firing_on and not self.sagging
        half_us = self.half_us
        cycles = (interval_us + (half_us >> 1)) // half_us
        error_us = interval_us - cycles * half_us
        if cycles > _MISSES_TO_UNLOCK:
            self.unlock()
            return False
        window_us = _WINDOW_US + self.slack_us
        cut_short = width_us < self.width_us - window_us  # Its middle is then not the crossing.
        if cut_short or error_us >= window_us or error_us <= -window_us or not cycles:
            self._since_us = interval_us + half_width_us
            self.miss()
            return False
        self._since_us = half_width_us
        self.odd ^= cycles & 1
        if cycles == 1:
            # Only a pulse after one half-cycle clears this, since every third at 45 Hz also fits 60 Hz.
            self._misses = 0
            self._half_x16 = half_x16 = self._half_x16 + (error_us << 1)
            self.half_us = half_us = (half_x16 + 8) >> 4
            if self.run < _LONGEST_RUN:
                self.run += 1
            if not _SHORTEST_US < half_us < _LONGEST_US:
                self.unlock()
                return False
        self._measure((width_us << 15) // half_us)
        return not self.sagging

    def miss(self) -> None:
        """A pulse did not come when it was due."""
        self.run = 0
        self._misses += 1
        if self.locked:
            self.roughness_x64 += _MISS_US
        if self._misses >= _MISSES_TO_UNLOCK:
            self.unlock()

    def allow_for_roughness(self) -> int:
        """Widens the checks on each pulse to suit the noise. Returns the roughness, in us.

        A firing that is a few degrees out does less harm than one that is lost.
        """
        roughness_us = self.roughness_x64 >> 6
        self.slack_us = max(0, min(_MOST_SLACK_US, 3 * (roughness_us - _SMOOTH_US)))
        return roughness_us

    def failure_us(self) -> int:
        """The width of a pulse that noise does not explain, and at which the load is in danger."""
        width_us = _FAILED_WIDTH * self.half_us >> 15
        if self.width_us < width_us:  # Otherwise a sag has begun, and is not to be allowed for.
            width_us = max(width_us, self.width_us + _STRAY_US + (self.roughness_x64 >> 4))
        return min(width_us, MAINS_LOST_US) if self.locked else MAINS_LOST_US

    def take_disturbed(self) -> bool:
        disturbed, self.disturbed = self.disturbed, False
        return disturbed

    def break_run(self) -> None:
        """The pulses came, but not every one was fired from."""
        self.run = 0

    def lose_count(self, firing_on: bool) -> None:
        """Pulses went by that the timing layer had no room for. The frequency is still known.

        With `firing_on`, an order still stands, and may be renewed until the phase is found.
        """
        self.run, self._untimed, self._firing_on = 0, _PULSES_TO_FIND_PHASE, firing_on

    def unlock(self) -> None:
        self.locked = False
        self.run = self._misses = self._since_us = self._sag_sum = self._untimed = 0

    def _acquire(self, interval_us: int, width_us: int) -> None:
        if not _SHORTEST_US < interval_us < _LONGEST_US:
            self.run = 0
            self.roughness_x64 += _MISS_US
            return
        if abs(interval_us - self.half_us) >= _WINDOW_US + self.slack_us:
            self.run = 0
        self.run += 1
        width_x64 = (width_us << 15) // interval_us << 6
        self._scatter_x64 = 0 if self.run == 1 else abs(width_x64 - self._width_x64)
        self._half_x16 += ((interval_us << 4) - self._half_x16) // self.run
        self._width_x64 += (width_x64 - self._width_x64) // self.run
        self.half_us = self._half_x16 >> 4
        self.width_us = (self._width_x64 >> 6) * self.half_us >> 15
        self.locked = self.run >= _PULSES_TO_LOCK

    def _measure(self, width: int) -> None:
        # A change that stands clear of the usual scatter is a step of the mains. Anything less is
        # averaged, or jitter would be fed forward into the angle. A rise is followed at once; a
        # fall, which advances the angle, only when the next pulse bears it out. The average then
        # starts afresh, so that one odd pulse is soon outweighed.
        width_x64, scatter_x64 = self._width_x64, self._scatter_x64
        change_x64 = (width << 6) - width_x64
        size_x64 = change_x64 if change_x64 > 0 else -change_x64
        step_x64 = 5 * scatter_x64 + 3000
        if size_x64 <= step_x64:
            self._fallen = False
            averaged = self._averaged
            if averaged < _MOST_AVERAGED:
                self._averaged = averaged = averaged + 1
            width_x64 += change_x64 // averaged
            self._scatter_x64 = scatter_x64 + ((size_x64 - scatter_x64) >> 4)
        elif change_x64 < 0 or self._fallen:
            self._fallen = False
            self._averaged = 1
            width_x64 += change_x64
            self._scatter_x64 = scatter_x64 + (step_x64 >> 2)
        else:
            self._fallen = True
        self._width_x64, smooth = width_x64, width_x64 >> 6
        self.width_us = smooth * self.half_us >> 15
        level = 3129114 // smooth + smooth // 835  # This is a series for 150 / sin(width / 2).
        change = level - self.level
        if change >= _LEVEL_STEP or change <= -_LEVEL_STEP:
            self.level = level

        # A cumulative sum (Page, 1954) finds a deep sag at once and a shallow one surely.
        total = self._sag_sum + width - _SAG_WIDTH
        if total <= 0:
            self._sag_sum = 0
            if self.sagging and self.level >= _RECOVERED_PERMILLE:
                self.sagging = False
        elif total < _SAG_SUM:
            self._sag_sum = total
        else:
            self._sag_sum = _SAG_SUM
            self.sagging = self.disturbed = True
