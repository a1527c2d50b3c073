"""The last second's means, calibrated and in units."""

from galena.sensing.calibration import FULL_SCALE, scaled
from galena.sensing.frontend import (
    CHARGE,
    FIRST_TAP,
    LOAD,
    NTC,
    RIPPLE,
    SPAN_MV_PER_CELL,
    TERMINALS,
    temperature_dc,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.sensing.calibration import Calibration
    from galena.settings import Settings

UNCOMPENSATED_DC = 250
_PER_MV = FULL_SCALE // SPAN_MV_PER_CELL
_PROBE_JUMP_DC = 30  # between two readings; a bank takes many minutes to move that far
_PROBE_TRUST_MS = 60000


class Readings:
    def __init__(self, blocks: int, taps: int) -> None:
        self.terminals_mv = 0
        self.bank_mv = 0  # the same, unless there are converters between
        self.cell_mv = 0
        self.resize(blocks, taps)
        self.open_tap = 0  # the lowest tap that reads nothing, counted from 1
        self.charge_ma = 0  # out of the bridge
        self.load_ma = 0
        self.battery_ma = 0
        self.imbalance_ma = 0  # of the filtered current, between neighbouring half-cycles
        self.temperature_dc = UNCOMPENSATED_DC
        self.probe_ok = True
        self._probe_dc: int | None = None
        self._distrust_ms = 0

    def resize(self, blocks: int, taps: int) -> None:
        self.tap_mv = [0] * taps
        self.block_mv = [0] * blocks
        self.unmeasured = 0  # blocks whose converters are silent or bypassed
        self.shares: list[int] = []  # with converters: each block's discharge, the mean's as 1000

    def update(
        self, means_x16: list[int], calibration: "Calibration", settings: "Settings", dt_ms: int
    ) -> None:
        apply = calibration.apply
        terminals = apply(TERMINALS, means_x16[TERMINALS])
        self.cell_mv = scaled(terminals, 1, _PER_MV)
        self.bank_mv = self.terminals_mv = scaled(terminals, settings.terminal_cells, _PER_MV)
        # The ranges are whole tenths of an ampere; dividing first keeps the products small.
        charge_range, load_range = settings.charge_range_ma // 100, settings.load_range_ma // 100
        unit = FULL_SCALE // 100
        self.charge_ma = scaled(apply(CHARGE, means_x16[CHARGE]), charge_range, unit)
        self.load_ma = scaled(apply(LOAD, means_x16[LOAD]), load_range, unit)
        self.imbalance_ma = scaled(means_x16[RIPPLE], charge_range, unit)
        self.battery_ma = self.charge_ma - self.load_ma
        cells = 0
        for tap in range(len(self.tap_mv)):
            cells += settings.cells_per_block
            channel = FIRST_TAP + tap
            self.tap_mv[tap] = scaled(apply(channel, means_x16[channel]), cells, _PER_MV)
        self._split_into_blocks()
        self._read_probe(temperature_dc(means_x16[NTC]), calibration.temperature_offset_dc, dt_ms)

    def _split_into_blocks(self) -> None:
        """Blocks on both sides of an open tap share what lies between the good taps."""
        blocks = len(self.tap_mv)
        self.open_tap = below = below_mv = 0
        for tap in range(1, blocks + 1):
            mv = self.tap_mv[tap - 1]
            if mv * blocks * 8 < self.bank_mv * tap:
                self.open_tap = self.open_tap or tap
                if tap < blocks:
                    continue
                mv = self.bank_mv
            for block in range(below, tap):
                self.block_mv[block] = (mv - below_mv) // (tap - below)
            below, below_mv = tap, mv

    def _read_probe(self, probe_dc: "int | None", offset_dc: int, dt_ms: int) -> None:
        last_dc, self._probe_dc = self._probe_dc, probe_dc
        if probe_dc is None or (last_dc is not None and abs(probe_dc - last_dc) > _PROBE_JUMP_DC):
            self._distrust_ms = _PROBE_TRUST_MS
        else:
            self._distrust_ms = max(0, self._distrust_ms - dt_ms)
        self.probe_ok = self._distrust_ms == 0
        if probe_dc is not None and self.probe_ok:
            self.temperature_dc = probe_dc + offset_dc
        else:
            self.temperature_dc = UNCOMPENSATED_DC
