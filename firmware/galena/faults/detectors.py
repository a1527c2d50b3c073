"""Runs every detector, and sums up what the later stages decide by."""

from galena.faults.bank import BankDetector
from galena.faults.bridge import BridgeDetector
from galena.faults.delivery import DeliveryDetector
from galena.faults.heat import HeatDetector
from galena.faults.overcharge import OverchargeDetector
from galena.faults.shorts import ShortDetector
from galena.faults.supply import SupplyDetector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.battery.estimate import Estimate
    from galena.board import Board
    from galena.faults import Faults
    from galena.plan import Plan
    from galena.regulation.control import Control
    from galena.sensing.readings import Readings
    from galena.settings import Settings


class Findings:
    """The later stages read `supply`, `bank`, `bridge` and `heat`, and the summary `blocked`."""

    def __init__(
        self,
        board: "Board",
        control: "Control",
        settings: "Settings",
        faults: "Faults",
        memory: "dict[str, Any]",
    ) -> None:
        self._settings = settings
        cut_off = memory.get("cut_off", False)
        self.supply = SupplyDetector(board, control.mains, settings, faults, cut_off)
        self.bank = BankDetector(settings, faults, memory.get("run_down", cut_off))
        self.bridge = BridgeDetector(control, settings, faults, memory.get("latch", ""))
        self.heat = HeatDetector(settings, faults)
        self._shorts = ShortDetector(faults)
        self._delivery = DeliveryDetector(settings, faults)
        self._overcharge = OverchargeDetector(faults)

    def memory(self) -> "dict[str, Any]":
        return {"latch": self.bridge.retries.latch(), "run_down": self.bank.run_down}

    def clear(self) -> None:
        self.bridge.retries.clear()

    def forget_bank(self) -> None:
        """The settings are now for another bank."""
        self.bank.forget()

    def blocked(self) -> bool:
        """True if the bridge must not be fired at all, not even to carry the standing load."""
        return self.bridge.blocked() or self.supply.sync_lost()

    def step(self, readings: "Readings", estimate: "Estimate", plan: "Plan", dt_ms: int) -> None:
        supply, bank, bridge = self.supply, self.bank, self.bridge
        fired_for_ma = 0 if supply.noisy() or plan.bridge_tested else plan.firing_ma
        supply.step(plan.off_grid, dt_ms)
        if self._settings.blocks:
            bank.step(readings, estimate, supply.outage, bridge.probing, dt_ms)
            judged = not (bank.suspect or bank.run_down or supply.outage)
            self._shorts.step(readings, estimate.blocks, judged, dt_ms)
            bridge.step(readings, plan, supply, bank.dead, dt_ms)
            self.heat.step(readings, estimate, plan, dt_ms)
        self._delivery.step(readings, fired_for_ma, plan.cell_mv, bridge.proved, dt_ms)
        supplied = not (supply.outage or plan.off_grid or bank.suspect)
        over_mv = readings.cell_mv - max(estimate.float_mv, plan.cell_mv) if supplied else 0
        self._overcharge.step(over_mv, estimate.band_mv, dt_ms)
