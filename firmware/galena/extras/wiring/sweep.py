"""Finds the angle at which conduction begins, by firing ever earlier at a small current.

Near that angle the current grows as the cube of the distance from it. So the angles that give one
current and eight times as much lie as far apart as the first lies from it.
"""

from galena.portable import const
from galena.regulation.regulator import NO_FIRING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.regulation.control import Control

_REST = const(30)  # The filter empties, or fills, in so many half-cycles.
_LONGEST_GAP = const(4)  # In a pause of more half-cycles, the current dies away.
_ZEROING = const(16)
_FIRST_ANGLE = const(29850)  # The guard fires no later than these 164 degrees.
_STEP = const(15)  # So much in each half-cycle is about 10 degrees a second.
_LAG_STEPS = const(6)  # An order takes so many steps to show in the smoothed reading.
_SMALL = const(64)  # In sixteenths of a count, this is 0.1 % of the range.
_LARGE = const(8 * _SMALL)
_SHORTEST = const(546)  # A rise within these 3 degrees was under way before the sweep began.
_BLIND_REACH = const(7600)  # The guard would soon stop a sweep that has found no current by here.


class Sweep:
    def __init__(self, control: "Control") -> None:
        self._control = control
        self.done = False
        self.early = False  # Current flowed from the very first firing.
        self.shift: int | None = None  # Conduction begins this much later than reckoned.
        self._time = self._zero = self._smooth = self._small_at = self._held = 0

    def angle(self, current: int, voltage: int, half_cycles: int) -> int:
        self._time += 1
        if self.done or self._time <= _REST:
            return NO_FIRING
        if self._time <= _REST + _ZEROING:
            self._zero += (current - self._zero) // (self._time - _REST)
            return NO_FIRING
        latest = self._control.window.latest
        angle = _FIRST_ANGLE - (self._time - _REST - _ZEROING) * _STEP
        if half_cycles > _LONGEST_GAP:
            self._held = _REST
        if self._held:  # The angle stands until its current is back, which would pass for a rise.
            self._held, self._time = self._held - 1, self._time - 1
            return angle
        self._smooth += (current - self._zero - self._smooth) >> 1
        if self._smooth < _SMALL:
            self._small_at = angle - latest
        if self._smooth >= _LARGE:
            apart = self._small_at - (angle - latest)
            self.early = apart < _SHORTEST
            self.shift = self._small_at + apart + _LAG_STEPS * _STEP
        self.done = self.shift is not None or (
            self._smooth < _SMALL and latest - angle > _BLIND_REACH
        )
        self.done = self.done or angle <= self._control.guard.earliest
        return NO_FIRING if self.done else angle

    def sample(self) -> None:
        """It needs only the readings that every half-cycle has."""
