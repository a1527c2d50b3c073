"""What the converters report, turned into the readings that taps and shunts give a plain string."""

from galena.counters import MA_MS_PER_MAH, Total
from galena.equalisers import mean_of
from galena.watch.bank import LEAST_MV

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.sensing.readings import Readings
    from galena.supervision.alarms import Alarms

_PATIENCE = 3  # polls in a row that a converter may leave unanswered


class Modules:
    def __init__(self, count: int) -> None:
        self.block_mv = [0] * count
        self.block_ma = [0] * count
        self.working = [False] * count  # heard from, and not bypassed
        self.all_heard = False
        self._sound = [False] * count
        self._unanswered = [_PATIENCE] * count
        self._polls = 0
        self._taken = [Total(MA_MS_PER_MAH) for _ in range(count)]

    def hear(self, index: int, mv: int, ma: int, sound: bool) -> None:
        self.block_mv[index], self.block_ma[index], self._sound[index] = mv, ma, sound
        self._unanswered[index] = -1

    def step(self, readings: "Readings", cells: int, alarms: "Alarms", dt_ms: int) -> None:
        self._unanswered = [min(polls + 1, _PATIENCE) for polls in self._unanswered]
        self._polls = min(self._polls + 1, _PATIENCE)
        heard = [polls < _PATIENCE for polls in self._unanswered]
        self.all_heard = all(heard)
        self.working = [a and b for a, b in zip(heard, self._sound)]
        if self.all_heard:
            alarms.set("converter_link", "")
            failed = 0 if all(self._sound) else self._sound.index(False) + 1
            alarms.set("converter", "converter %d is bypassed" % failed if failed else "")
        elif self._polls == _PATIENCE:
            alarms.set("converter_link", "converter %d does not answer" % (heard.index(False) + 1))
        self._fill_in(readings, cells)
        for taken, ma, good in zip(self._taken, self.block_ma, self.working):
            taken.add(-ma * dt_ms if good else 0)
            taken.whole = max(0, taken.whole)
        mean_mah = sum(taken.whole for taken in self._taken) // len(heard)
        readings.shares = [
            max(1, taken.whole * 1000 // mean_mah) if mean_mah >= 20 else 1000
            for taken in self._taken
        ]

    def _fill_in(self, readings: "Readings", cells: int) -> None:
        """A block that is not working reads as the mean, so it neither ends nor holds a charge."""
        count = len(self.working)
        readings.unmeasured = count - sum(self.working)
        # With no report, or a bus too low for the bank's watcher, the terminals are all to go by.
        if not any(self.working) or readings.cell_mv < LEAST_MV:
            readings.unmeasured = count
            readings.block_mv = [readings.cell_mv * cells] * count
        else:
            mean_mv = mean_of(self.block_mv, self.working)
            readings.block_mv = [
                mv if works else mean_mv for mv, works in zip(self.block_mv, self.working)
            ]
            readings.cell_mv = (mean_mv + cells // 2) // cells
            readings.battery_ma = mean_of(self.block_ma, self.working)
        readings.bank_mv = sum(readings.block_mv)
