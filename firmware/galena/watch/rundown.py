"""A bank that has run down may be charged at a voltage that would otherwise mean a wrong one."""

from galena.counters import MA_MS_PER_MAH, Total
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.settings import Settings

SOUND = const(0)
RUN_DOWN = const(1)  # it was seen to fall to the cut-off or under, or the operator says so
GIVEN_UP = const(2)  # it did not rise under charge

FLAT_MV = const(1700)  # these are all for one cell
_JUMP_MV = const(250)  # in one period. No bank runs down so fast, but a cell may short
_BACK_MV = const(1900)  # the weakest block is clear of its collapse
_CHARGED_MV = const(2200)  # once one block is here, another that is still low has a fault
_RISE_MV = const(20)  # a very flat cell rises by several times this for each 1 % that goes in
_EMPTY_MV = const(100)
_RISE_SHARE = const(100)  # of the capacity
_EMPTY_RISE_SHARE = const(20)  # a block that was driven into reverse stays at nothing for longer


class RunDown:
    def __init__(self, settings: "Settings", remembered: bool) -> None:
        self._settings = settings
        self.state = RUN_DOWN if remembered else SOUND
        self._last_mv = 0  # the weakest block's, when the bank last looked right; else 0
        self._from_mv = 0
        self._put = Total(MA_MS_PER_MAH)  # since it was there, less what a load has taken back

    def begin(self) -> None:
        self.state, self._from_mv = RUN_DOWN, 0
        self._put.set(0)

    def forget(self) -> None:
        """The bank has been taken away."""
        self.state, self._last_mv = SOUND, 0

    def watch(self, cell_mv: int, lowest_mv: int, looks_right: bool) -> None:
        last_mv, self._last_mv = self._last_mv, lowest_mv if looks_right else 0
        if self.state == GIVEN_UP and looks_right and lowest_mv >= _BACK_MV:
            self.state = SOUND
        fell = lowest_mv <= self._settings.cutoff_mv < last_mv
        gradual = last_mv and last_mv - lowest_mv < _JUMP_MV
        if self.state == SOUND and gradual and (fell or cell_mv < FLAT_MV):
            self.begin()

    def follow(
        self, lowest_mv: int, highest_mv: int, battery_ma: int, tap_silent: bool, dt_ms: int
    ) -> None:
        """While it is run down: does its voltage follow the charge?

        A first block that is at nothing reads as an open tap, and so hides behind its neighbour.
        """
        others_charged = highest_mv >= _CHARGED_MV and lowest_mv >= FLAT_MV
        if battery_ma > 0 and (lowest_mv >= _BACK_MV or others_charged):
            self.state = SOUND
        rose = lowest_mv >= min(FLAT_MV, self._from_mv + _RISE_MV)
        fell = lowest_mv < self._from_mv - (_JUMP_MV if battery_ma > 0 else 0)
        self._put.add(battery_ma * dt_ms)
        if rose or fell or self._put.whole < 0:
            self._from_mv = lowest_mv
            self._put.set(0)
        share = _EMPTY_RISE_SHARE if lowest_mv < _EMPTY_MV or tap_silent else _RISE_SHARE
        if self._put.whole > self._settings.capacity_mah // share:
            self.state = GIVEN_UP
