"""The bank and its taps: is it there, the right one, and sound?"""

from galena.alarms import OVERVOLTAGE, VOLTAGE_SENSOR, WRONG_BANK
from galena.portable import const
from galena.sensing.readings import LONGEST_PERIOD_MS
from galena.watch.rundown import FLAT_MV, GIVEN_UP, RUN_DOWN, RunDown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.alarms import Alarms
    from galena.sensing.readings import Readings
    from galena.settings import Settings

_DEAD_MV = 100  # these are all for one cell
_REVERSED_MV = -30  # the live zero lets the terminals read down to -51
LEAST_MV = 1300
_MOST_MV = 3100
_SHORTED_BELOW_MV = 2070  # a block with a shorted cell stays under this even at the end of charge
_KNEE_MV = const(2300)  # above it a full cell rises steeply, and says nothing of its neighbours
_HYSTERESIS_MV = const(50)  # more than the ripple of a full bank
_SHORT_MS = const(10000)  # for which a short must show: blocks settle unevenly after a step
_REVERSED = "the bank is reversed"
_TOO_LOW = "too little voltage for the cells that are set; if it is only run down, type 'recover'"
_NO_RISE = "the bank did not rise under charge; test it, or type 'recover' to try again"


def _only_the_terminals_live(readings: "Readings") -> bool:
    blocks = readings.blocks
    return blocks.open_tap == 1 and max(0, blocks.tap_mv[-1] * 2) < readings.bank_mv


class BankWatch:
    def __init__(self, settings: "Settings", alarms: "Alarms", run_down: bool) -> None:
        self._settings = settings
        self._alarms = alarms
        self.dead = False  # no voltage on the terminals: open or shorted
        self.suspect = False  # must not be charged, though the alarm may still be pending
        self.recovering = False  # it would be, but that it is known to have run down
        self._run_down = RunDown(settings, run_down)
        self._misfit = ""
        self.shorted_cells = [0] * settings.blocks
        self.lowest_cell_mv = 0
        self.highest_cell_mv = 0
        self.weakest = 0
        self._short_ms = 0

    def forget(self) -> None:
        self.shorted_cells = [0] * self._settings.blocks
        self._run_down.forget()

    def run_down(self) -> bool:
        return self._run_down.state == RUN_DOWN

    def recover(self) -> None:
        """The operator vouches for a bank that has too little voltage."""
        if self.dead or self._misfit not in ("", _TOO_LOW):
            raise ValueError("refused: " + (self._misfit or "there is no voltage on the terminals"))
        if not (self._misfit or self._run_down.state):
            raise ValueError("the bank is not run down, so it needs no recovery")
        self._run_down.begin()

    def step(self, readings: "Readings", dt_ms: int, on_battery: bool, probing: bool) -> None:
        alarms, cell_mv = self._alarms, readings.cell_mv
        # Pulses on open terminals, from the probe or from a shorted thyristor, are not a flat bank.
        pulsed = probing or (on_battery and _only_the_terminals_live(readings))
        self.dead = _REVERSED_MV <= cell_mv < _DEAD_MV or (pulsed and cell_mv < LEAST_MV)
        self._misfit = "" if self.dead else self._find_misfit(readings)
        self._rank(readings)
        self._follow_run_down(readings, dt_ms)
        wrong = self._why_wrong(on_battery)
        alarms.follow(WRONG_BANK, wrong, dt_ms)
        self.suspect = self.dead or bool(wrong)

        tap = 0 if self.suspect else readings.blocks.open_tap
        if not (tap and self.run_down()):  # a first block that has collapsed reads as nothing too
            alarms.follow(VOLTAGE_SENSOR, "tap %d is open" % tap if tap else "", dt_ms)
        trip_mv = self._settings.overvoltage_mv - (
            _HYSTERESIS_MV if alarms.reason(OVERVOLTAGE) else 0
        )
        high = "the bank is above its voltage trip" if cell_mv > trip_mv else ""
        alarms.follow(OVERVOLTAGE, high, dt_ms)

        if not (self.suspect or on_battery or tap or self.run_down()):
            self._find_shorted_cells(readings, dt_ms)

    def _find_misfit(self, readings: "Readings") -> str:
        """Why these are not the voltages of the bank that is set, or ""."""
        if readings.cell_mv < _REVERSED_MV:
            return _REVERSED
        block_mv = readings.bank_mv // len(readings.block_mv)
        if min(readings.block_mv) * 2 < -block_mv and not readings.blocks.open_tap:
            return "the taps are out of order"
        block_missing = min(readings.block_mv) * 4 < block_mv  # no flat block is under a quarter
        # Blocks that have collapsed read so too, but those were seen to fall.
        if block_missing and readings.blocks.open_tap and not self.run_down():
            return "too little voltage for the cells that are set: a block is missing"
        if readings.cell_mv < LEAST_MV or block_missing:
            return _TOO_LOW
        block_untapped = (readings.bank_mv - sum(readings.block_mv)) * 2 > block_mv
        if readings.cell_mv > _MOST_MV or block_untapped:
            return "too much voltage for the cells that are set"
        return ""

    def _follow_run_down(self, readings: "Readings", dt_ms: int) -> None:
        run_down, lowest_mv = self._run_down, self.lowest_cell_mv
        if self._misfit == _REVERSED or self.dead:
            run_down.forget()
            return
        run_down.watch(readings.cell_mv, lowest_mv, not self._misfit)
        if self.run_down():
            silent = bool(readings.blocks.open_tap)
            run_down.follow(lowest_mv, self.highest_cell_mv, readings.battery_ma, silent, dt_ms)

    def _why_wrong(self, on_battery: bool) -> str:
        self.recovering = self._misfit == _TOO_LOW and self.run_down()
        if self._misfit != _REVERSED and on_battery:
            return self._alarms.reason(WRONG_BANK)
        if self._run_down.state == GIVEN_UP and self._misfit in ("", _TOO_LOW):
            return _NO_RISE
        return "" if self.recovering else self._misfit

    def _find_shorted_cells(self, readings: "Readings", dt_ms: int) -> None:
        cells = self._settings.cells_per_block
        best_mv = max(readings.block_mv)
        found = self.shorted_cells
        most_of_a_cell_short = min(readings.block_mv) * (4 * cells) < best_mv * (4 * cells - 3)
        if any(found) or most_of_a_cell_short:
            found = [
                self._missing_cells(mv, best_mv, known)
                for mv, known in zip(readings.block_mv, found)
            ]
        period_ms = min(dt_ms, LONGEST_PERIOD_MS)
        self._short_ms = 0 if found == self.shorted_cells else self._short_ms + period_ms
        if self._short_ms >= _SHORT_MS:
            self.shorted_cells = found
            self._rank(readings)

    def _missing_cells(self, block_mv: int, best_mv: int, known: int) -> int:
        cells = self._settings.cells_per_block
        if block_mv >= _SHORTED_BELOW_MV * cells or best_mv < FLAT_MV * cells:
            return 0
        # A full block far up its knee would make a half-charged neighbour look shorted.
        healthy_mv = min(best_mv // cells, _KNEE_MV)
        quarters = (healthy_mv * cells - block_mv) * 4 // healthy_mv
        if known:
            return known if quarters >= 1 or best_mv > _KNEE_MV * cells else 0
        return min(cells - 1, (quarters + 1) // 4)

    def _rank(self, readings: "Readings") -> None:
        cells = self._settings.cells_per_block
        per_cell = [mv // (cells - lost) for mv, lost in zip(readings.block_mv, self.shorted_cells)]
        self.lowest_cell_mv = min(per_cell)
        self.highest_cell_mv = max(readings.block_mv) // cells
        self.weakest = per_cell.index(self.lowest_cell_mv)

    def short_reason(self) -> str:
        for block, lost in enumerate(self.shorted_cells):
            if lost:
                return "block %d has a shorted cell" % (block + 1)
        return ""
