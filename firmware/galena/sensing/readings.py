"""The last second's means, calibrated and in units."""

from galena.sensing.calibration import FULL_SCALE, cells_mv, scaled
from galena.sensing.frontend import CHARGE, LOAD, NTC, RIPPLE, TERMINALS, temperature_dc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.sensing.blocks import BlockSource
    from galena.sensing.calibration import Calibration
    from galena.settings import Settings

UNCOMPENSATED_DC = 250
LONGEST_PERIOD_MS = 2000  # that one reading speaks for: after a stall it must not count as many
_PROBE_JUMP_DC = 30  # between two readings; a bank takes many minutes to move that far
_PROBE_TRUST_MS = 60000


class Readings:
    def __init__(self, blocks: "BlockSource") -> None:
        self.terminals_mv = 0
        self.bank_mv = 0  # the same, unless there are converters between
        self.cell_mv = 0
        self.post_mv = 0  # the drop along the negative lead, which every tap includes
        self.use(blocks)
        self.charge_ma = 0  # out of the bridge
        self.load_ma = 0
        self.battery_ma = 0
        self.imbalance_ma = 0  # of the filtered current, one thyristor's over the other's
        self.temperature_dc = UNCOMPENSATED_DC
        self.probe_ok = True
        self._probe_dc: int | None = None
        self._distrust_ms = 0

    def use(self, blocks: "BlockSource") -> None:
        self.blocks = blocks
        self.block_mv = blocks.block_mv

    def all_measured(self) -> bool:
        return not (self.blocks.open_tap or self.blocks.unmeasured)

    def update(
        self,
        means_x16: list[int],
        post_mv: int,
        calibration: "Calibration",
        settings: "Settings",
        dt_ms: int,
    ) -> None:
        self.post_mv = post_mv
        apply = calibration.apply
        terminals = apply(TERMINALS, means_x16[TERMINALS])
        self.cell_mv = cells_mv(terminals, 1)
        self.bank_mv = self.terminals_mv = cells_mv(terminals, settings.terminal_cells)
        # The ranges are whole tenths of an ampere; dividing first keeps the products small.
        charge_range, load_range = settings.charge_range_ma // 100, settings.load_range_ma // 100
        unit = FULL_SCALE // 100
        self.charge_ma = scaled(apply(CHARGE, means_x16[CHARGE]), charge_range, unit)
        self.load_ma = scaled(apply(LOAD, means_x16[LOAD]), load_range, unit)
        self.imbalance_ma = scaled(means_x16[RIPPLE], charge_range, unit)
        self.battery_ma = self.charge_ma - self.load_ma
        self._read_probe(temperature_dc(means_x16[NTC]), calibration.temperature_offset_dc, dt_ms)
        whole = self.blocks.read(self, means_x16, calibration, dt_ms)
        self.bank_mv, self.cell_mv, self.battery_ma = whole
        self.block_mv = self.blocks.block_mv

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
