"""What a charge method may know. Voltages are for one cell."""

from galena.counters import Total

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.readings import Readings
    from galena.settings import Settings

_COLDEST_DC = 0  # compensation stops at these, where makers' tables do
_HOTTEST_DC = 500
_TRIP_MARGIN_MV = 30


class Facts:
    def __init__(self, settings: "Settings") -> None:
        self.settings = settings
        self.outage = False
        self.faulted = False
        self.stopped = False
        self.flat = False  # the weakest block is at the cut-off
        self.block_limited = False  # the fullest block is holding the current back
        self.timed_out = False
        self.cell_mv = 0
        self.battery_ma = 0
        self.temperature_dc = 0
        self.charge_ma = 0
        self.recharge_mv = 0
        self.float_mv = 0
        self.seconds = Total(1000)  # in this state

    def enter(self) -> None:
        self.seconds.whole = 0

    def update(self, readings: "Readings", shorted_cells: int, dt_ms: int) -> None:
        settings = self.settings
        self.seconds.add(dt_ms)
        self.cell_mv = readings.cell_mv
        self.battery_ma = readings.battery_ma
        self.temperature_dc = readings.temperature_dc
        self.charge_ma = settings.charge_ma
        self.recharge_mv = self.compensated(settings.recharge_mv)
        # The sound cells are not made to float at a shorted cell's share too.
        sound_cells = settings.cells - shorted_cells
        self.float_mv = self.compensated(settings.float_mv) * sound_cells // settings.cells

    def compensated(self, at_25_mv: int) -> int:
        settings = self.settings
        warmer_dc = max(_COLDEST_DC, min(_HOTTEST_DC, self.temperature_dc)) - 250
        mv = at_25_mv + (warmer_dc * settings.compensation_uv + 5000) // 10000
        return min(mv, max(at_25_mv, settings.overvoltage_mv - _TRIP_MARGIN_MV))
