"""What an optional feature is given. It gets neither the supervisor nor the outputs.

It has its say through faults of its own, the limits in `steer`, and the `requests`.
"""

from galena import causes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from galena.battery.runtime import Runtime
    from galena.board import Board
    from galena.charging.methods.facts import Facts
    from galena.faults.detectors import Findings
    from galena.plan import Plan
    from galena.records.journal import Journal
    from galena.regulation.control import Control
    from galena.sensing.calibration import Calibration


class Parts:
    def __init__(
        self,
        board: "Board",
        control: "Control",
        calibration: "Calibration",
        facts: "Facts",
        runtime: "Runtime",
        findings: "Findings",
        plan: "Plan",
        journal: "Journal",
        status: "Callable[[], dict[str, Any]]",
        need: "Callable[[str], Any]",
    ) -> None:
        """`need` gives another feature by its name."""
        self.board, self.control, self.calibration = board, control, calibration
        self.settings, self.readings, self.estimate = facts.settings, facts.readings, facts.estimate
        self.runtime, self.faults, self.findings = runtime, findings.faults, findings
        self.requests, self.plan, self.journal = facts.requests, plan, journal
        self.status, self.need = status, need

    def may_test(self, limit_ma: int) -> bool:
        """True if the method is charging, or keeping the bank charged, from a good mains."""
        plan, unsynced = self.plan, self.faults.effects & causes.UNSYNCS
        charging = (limit_ma > 0 and not plan.off_grid) or plan.charged
        return charging and self.settings.charge_ma > 0 and not unsynced
