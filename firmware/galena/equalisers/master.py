"""Runs the chosen law in the charger, and holds the blocks' voltage by the bridge's current."""

from galena.equalisers import FULL, load
from galena.equalisers.modules import Modules
from galena.settings import EQUALISERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.health import Health
    from galena.sensing.readings import Readings
    from galena.settings import Settings
    from galena.supervision.alarms import Alarms

_LAW_MS = 4900  # five periods: Lorencetti's step, and a sixteenth of Inacio's time constant at 1C
_MV_PER_AH_AMP = 10000  # of error for each cell: a tenth of the fast loop's gain, for the delay
_INTEGRAL_MS = 60000
_DOUBLING_MV = 60  # gassing and polarisation both grow about so fast, which sets the integral gain


class Equaliser:
    def __init__(self, settings: "Settings", health: "Health", alarms: "Alarms") -> None:
        self._settings, self._health, self._alarms = settings, health, alarms
        self.modules = Modules(settings.blocks)
        self.references_mv = [settings.converter_mv] * settings.blocks
        self._law: Any = None
        self._chosen: tuple[Any, ...] = ()
        self._working = [True] * settings.blocks
        self._integral_ua = 0
        self._begin_period()

    def step(self, readings: "Readings", dt_ms: int) -> None:
        """Complete the readings from the converters' reports, and renew the references."""
        settings, health, modules = self._settings, self._health, self.modules
        modules.step(readings, settings.cells_per_block, self._alarms, dt_ms)
        if not modules.all_heard:
            # A converter that hears nothing goes to its nominal output, so the rest must too.
            self.references_mv = [settings.converter_mv] * settings.blocks
            self._begin_period()
            return
        chosen = settings.equaliser, settings.converter_mv, settings.swing_mv, health.block_mah
        if chosen != self._chosen:
            self._chosen, self._law = chosen, None
        self._period_ms += dt_ms
        for index, (mv, ma) in enumerate(zip(modules.block_mv, modules.block_ma)):
            self._sums_mv[index] += mv * dt_ms
            self._sums_ma[index] += ma * dt_ms
        if self._period_ms >= _LAW_MS or (self._period_ms and modules.working != self._working):
            self._run_law(readings.shares)

    def _run_law(self, shares: list[int]) -> None:
        settings, health, period_ms = self._settings, self._health, self._period_ms
        if not self._law:
            capacities = health.block_mah or [settings.capacity_mah] * settings.blocks
            taken_mah = health.count.taken.whole
            socs = [FULL - taken_mah * part * 1000 // mah for part, mah in zip(shares, capacities)]
            law = load(EQUALISERS[settings.equaliser])
            self._law = law(settings.converter_mv, settings.swing_mv, capacities, socs)
        self._working = self.modules.working
        self.references_mv = self._law.step(
            [total // period_ms * 6 // settings.cells_per_block for total in self._sums_mv],
            [(total + period_ms // 2) // period_ms for total in self._sums_ma],
            self._working,
            period_ms,
        )
        self._begin_period()

    def _begin_period(self) -> None:
        self._period_ms = 0
        self._sums_mv = [0] * len(self.references_mv)
        self._sums_ma = [0] * len(self.references_mv)

    def bridge_ma(self, most_ma: int, error_mv: int, dt_ms: int) -> int:
        """A PI loop. The converters hold the bus, so the regulator cannot see the blocks rise."""
        if not (self.modules.all_heard and any(self.modules.working)):
            most_ma = 0
        push_ua = error_mv * (self._settings.capacity_mah * 1000 // _MV_PER_AH_AMP)
        growth_ua = (
            self._integral_ua * max(-_DOUBLING_MV, min(_DOUBLING_MV, error_mv)) // _DOUBLING_MV
        )
        step_ua = (push_ua + growth_ua) * min(dt_ms, _INTEGRAL_MS // 4) // _INTEGRAL_MS
        integral_ua = self._integral_ua + step_ua
        self._integral_ua = max(0, min(1000 * most_ma, integral_ua))
        return max(0, min(most_ma, (self._integral_ua + push_ua) // 1000))
