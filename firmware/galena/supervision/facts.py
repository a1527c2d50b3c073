"""What a charge method may know. Voltages are for one cell."""

from galena.counters import Total
from galena.settings import BATTERY_TYPES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.sensing.readings import Readings
    from galena.settings import Settings
    from galena.watch.bank import BankWatch

_COLDEST_DC = 0  # compensation stops at these, where makers' tables do
_HOTTEST_DC = 500
TRIP_MARGIN_MV = 30


class Facts:
    def __init__(self, settings: "Settings") -> None:
        self.settings = settings
        self.off_grid = False
        self.outage = False
        self.faulted = False
        self.stopped = False
        self.cleared = False  # the operator has just typed `clear`
        self.equalise_wanted = False
        self.test_wanted = False
        self.test_done = False
        self.flat = False  # the weakest block is at the cut-off
        self.full = False  # the bank was above its float voltage when this state began
        self.shorted = False
        self.block_limited = False  # the fullest block is holding the current back
        self.timed_out = False
        self.probe_ok = True
        self.cell_mv = self.lowest_mv = 0
        self.bridge_ma = self.load_ma = self.battery_ma = 0
        self.temperature_dc = 0
        self.charge_ma = self.recharge_mv = self.float_mv = 0  # the set points
        self.seconds = Total(1000)  # in this state
        self.notes: tuple[int, ...] = ()  # a method's own, for the length of this state

    def enter(self) -> None:
        self.seconds.whole = 0
        self.notes = ()
        self.full = self.cell_mv >= self.float_mv - 15

    def may_equalise(self) -> bool:
        return BATTERY_TYPES[self.settings.battery_type] != "gel" and not self.off_grid

    def update(self, readings: "Readings", bank: "BankWatch", dt_ms: int) -> None:
        settings = self.settings
        self.seconds.add(dt_ms)
        self.cell_mv = readings.cell_mv
        self.lowest_mv = min(readings.block_mv) // settings.cells_per_block
        self.bridge_ma = readings.charge_ma
        self.load_ma = readings.load_ma
        self.battery_ma = readings.battery_ma
        self.temperature_dc = readings.temperature_dc
        self.probe_ok = readings.probe_ok
        self.flat = bank.lowest_cell_mv <= settings.cutoff_mv and not bank.dead
        self.charge_ma = settings.charge_ma
        self.recharge_mv = self.compensated(settings.recharge_mv)
        # The sound cells are not made to float at a shorted cell's share too.
        sound_cells = settings.cells - sum(bank.shorted_cells)
        self.shorted = sound_cells < settings.cells
        self.float_mv = self.compensated(settings.float_mv) * sound_cells // settings.cells

    def compensated(self, at_25_mv: int) -> int:
        settings = self.settings
        warmer_dc = max(_COLDEST_DC, min(_HOTTEST_DC, self.temperature_dc)) - 250
        mv = at_25_mv + (warmer_dc * settings.compensation_uv + 5000) // 10000
        return min(mv, max(settings.recharge_mv, settings.overvoltage_mv - TRIP_MARGIN_MV))
