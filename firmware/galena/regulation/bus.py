"""The regulator for a charger whose output filter may be all that is on its terminals.

A designed filter stores a fifteenth of what a full bank does for each volt. So the voltage loop is
slower, and what its integral has stored for the bank is dropped as soon as the bank seems gone.
"""

from galena.portable import const
from galena.regulation.regulator import Regulator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.regulation.firing import Window
    from galena.regulation.mains import Mains

_RACING = const(112)  # A bus races if it rises by these 6 mV a cell in four half-cycles.
_RACE_ROOM = const(2000)  # A race may go on for these 100 mV before the supervisor has looked.
_TRIM_SHIFT = const(4)  # With no bank, the integral adds only a sixteenth of the limit.


class BusRegulator(Regulator):
    def __init__(self) -> None:
        Regulator.__init__(self)
        self._wanted = self._alone = False

    def expect(self, wanted: bool, alone: bool, most_gain: int) -> None:
        """Without `wanted` it is a plain regulator. `alone` says that the bank is known to be gone."""
        self._wanted, self._alone = wanted, alone
        if wanted:
            self.voltage_gain = min(self.voltage_gain, most_gain)

    def angle(
        self, current: int, voltage: int, window: "Window", earliest: int, mains: "Mains"
    ) -> int:
        # The smoothed voltage lags by four half-cycles, so the difference is a rate of rise.
        rise = voltage - self._voltage if self._wanted and not self._alone else 0
        racing = rise > _RACING
        # Over its float voltage, a bank carries the load and the integral runs down to nothing.
        if rise < -_RACING and self._integral < self._load << 7:
            self._integral = self._load << 7
        if racing and self.voltage_limit > voltage + _RACE_ROOM:
            self.voltage_limit = voltage + _RACE_ROOM
        if racing or self._alone:
            most = self._load + (self.current_limit >> _TRIM_SHIFT) << 7
            if self._integral > most:
                self._integral = most
        if self._alone:  # The load cannot wait for the current to creep back after a pause.
            self._refilling = 0
        return Regulator.angle(self, current, voltage, window, earliest, mains)
