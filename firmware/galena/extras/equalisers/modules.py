"""What the converters report, and which of them are working. This is their `BlockSource`."""

from galena import causes
from galena.battery.voltages import LEAST_MV
from galena.counters import MA_MS_PER_MAH, Total
from galena.extras.equalisers.laws import mean_of
from galena.faults import Fault
from galena.portable import const
from galena.sensing.blocks import EVEN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.faults import Faults
    from galena.sensing.blocks import Terminals
    from galena.sensing.calibration import Calibration

_PATIENCE = const(3)  # A converter may leave this many polls in a row unanswered.
_LEAST_MEAN_MAH = const(20)  # Until so much has been taken, rounding would rule the shares.


class Modules:
    def __init__(self, faults: "Faults") -> None:
        self._link, self._bypassed = Fault(faults), Fault(faults)
        self.tap_mv: list[int] = []
        self.open_tap = self.unmeasured = 0
        self.direct = False

    def resize(self, count: int) -> None:
        self.heard_mv, self.heard_ma, self.block_mv = [0] * count, [0] * count, [0] * count
        self.working = [False] * count  # Such a converter is heard from, and is not bypassed.
        self.all_heard = False
        self.shares = [EVEN] * count
        self._sound = [False] * count
        self._unanswered = [_PATIENCE] * count
        self._polls = 0
        self._given = [Total(MA_MS_PER_MAH) for _ in range(count)]
        self._link.set(causes.NONE)
        self._bypassed.set(causes.NONE)

    def hear(self, index: int, mv: int, ma: int, sound: bool) -> None:
        self.heard_mv[index], self.heard_ma[index], self._sound[index] = mv, ma, sound
        self._unanswered[index] = -1

    def read(
        self, terminals: "Terminals", means_x16: list[int], calibration: "Calibration", dt_ms: int
    ) -> int:
        """A block that is not working reads as the mean, so it neither ends nor holds a charge."""
        self._count_answers()
        self._find_shares(dt_ms)
        working, count = self.working, len(self.working)
        # With no report, or a bus too low to be a bank, the terminals are all there is to go by.
        if not any(working) or terminals.cell_mv < LEAST_MV:
            self.unmeasured = count
            self.block_mv = [terminals.cell_mv * terminals.cells_in(n) for n in range(count)]
            return terminals.battery_ma
        self.unmeasured = count - sum(working)
        mean_mv = mean_of(self.heard_mv, working)
        self.block_mv = [mv if works else mean_mv for mv, works in zip(self.heard_mv, working)]
        return mean_of(self.heard_ma, working)

    def _count_answers(self) -> None:
        self._unanswered = [min(polls + 1, _PATIENCE) for polls in self._unanswered]
        self._polls = min(self._polls + 1, _PATIENCE)
        heard = [polls < _PATIENCE for polls in self._unanswered]
        self.all_heard = all(heard)
        self.working = [a and b for a, b in zip(heard, self._sound)]
        if self.all_heard:
            self._link.set(causes.NONE)
            failed = 0 if all(self._sound) else self._sound.index(False) + 1
            self._bypassed.set(failed and causes.CONVERTER_BYPASSED, failed)
        elif self._polls == _PATIENCE:
            self._link.set(causes.CONVERTER_SILENT, heard.index(False) + 1)

    def _find_shares(self, dt_ms: int) -> None:
        """Each converter measures its own block's current, which the bank's count cannot see."""
        for given, ma, good in zip(self._given, self.heard_ma, self.working):
            given.add(-ma * dt_ms if good else 0)
            given.set(max(0, given.whole))
        mean_mah = sum(given.whole for given in self._given) // len(self._given)
        self.shares = [
            max(1, given.whole * EVEN // mean_mah) if mean_mah >= _LEAST_MEAN_MAH else EVEN
            for given in self._given
        ]
