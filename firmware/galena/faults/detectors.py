"""Runs every detector. The later stages read what `supply`, `bank` and `bridge` have found."""

from galena.faults.bank import BankDetector
from galena.faults.bridge import BridgeDetector
from galena.faults.heat import HeatDetector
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
    def __init__(
        self,
        board: "Board",
        control: "Control",
        settings: "Settings",
        faults: "Faults",
        memory: "dict[str, Any]",
    ) -> None:
        self.faults, cut_off = faults, memory.get("cut_off", False)
        self.supply = SupplyDetector(board, control.mains, settings, faults, cut_off)
        self.bank = BankDetector(settings, faults, memory.get("run_down", cut_off))
        self.bridge = BridgeDetector(control, settings, faults, memory.get("latch", ""))
        self._heat, self._shorts = HeatDetector(settings, faults), ShortDetector(faults)

    def memory(self) -> "dict[str, Any]":
        return {"latch": self.bridge.retries.latch(), "run_down": self.bank.run_down}

    def detect(self, readings: "Readings", estimate: "Estimate", plan: "Plan", dt_ms: int) -> None:
        supply, bank = self.supply, self.bank
        supply.judge_mains(plan.off_grid, dt_ms)
        if readings.block_mv:
            bank.judge_bank(readings, estimate, plan, supply.outage, dt_ms)
            judged = not (bank.suspect or bank.run_down or supply.outage)
            self._shorts.judge_cells(readings, estimate.blocks, judged, dt_ms)
            self.bridge.judge_bridge(readings, plan, supply, bank.dead, dt_ms)
            self._heat.judge_heat(readings, estimate, plan, dt_ms)
