"""Obeys a server's orders to switch the inverter off and on again, and to run a timed test."""

from galena.board import NEVER_MS
from galena.extras import Extra
from galena.portable import const
from galena.states import SHUTDOWN_NONE, SHUTDOWN_OFF, SHUTDOWN_PENDING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.extras.parts import Parts

_LEAST_OFF_S = const(10)  # A power supply must run down, or its server never starts again.


class Feature(Extra):
    def __init__(self, parts: "Parts") -> None:
        """After a reset, the time that was running begins again."""
        self._parts, memory = parts, parts.journal.memory
        saved: list[int] = memory.get("shutdown") or [SHUTDOWN_NONE, 0, 0]
        stage, self._delay_s, self._off_s = saved
        self._test_ms = self._lasted_ms = 0
        self._enter(stage)

    def configure(self) -> None:
        if not self._parts.settings.ups_commands:
            self._test_ms = 0
            self._enter(SHUTDOWN_NONE)

    def obey(self, order: str, seconds: tuple[int, ...]) -> None:
        """`Panel.obey` says what the orders are."""
        if order == "test":
            self._parts.requests.ask_for_test(seconds[0] >= 0)
            self._test_ms = 1000 * max(0, seconds[0])
        elif order == "cancel":
            self.clear()
        else:
            self._delay_s, self._off_s = seconds
            if self._stage != SHUTDOWN_OFF:
                self._enter(SHUTDOWN_PENDING)

    def clear(self) -> None:
        self._off_s = 0
        if self._stage == SHUTDOWN_PENDING:
            self._enter(SHUTDOWN_NONE)

    def steer(self, limits: tuple[int, int], dt_ms: int) -> tuple[int, int]:
        parts, stage = self._parts, self._stage
        plan, supply = parts.plan, parts.findings.supply
        self._lasted_ms = min(self._lasted_ms + dt_ms, self._stage_ms())
        over = self._lasted_ms == self._stage_ms()
        # After a cut-off, a shutdown that was still to come would strike a server as it starts.
        if stage == SHUTDOWN_PENDING and (over or plan.cut_off):
            self._enter(SHUTDOWN_OFF)
        elif stage == SHUTDOWN_OFF and over and self._off_s >= 0 and not supply.outage:
            self._enter(SHUTDOWN_NONE)
        if self._test_ms and plan.state == "testing":
            self._test_ms = max(0, self._test_ms - dt_ms)
            if not self._test_ms:
                parts.requests.ask_for_test(False)
        saved = [self._stage, self._delay_s, self._off_s] if self._stage else None
        parts.journal.remember({"shutdown": saved})
        return limits

    def report(self, status: "dict[str, Any]") -> None:
        status["shutdown"] = self._stage

    def due_ms(self) -> int:
        left_ms = self._stage_ms() - self._lasted_ms
        return (left_ms if self._stage else 0) or self._test_ms or NEVER_MS

    def _stage_ms(self) -> int:
        pending = self._stage == SHUTDOWN_PENDING
        return 1000 * (self._delay_s if pending else max(_LEAST_OFF_S, self._off_s))

    def _enter(self, stage: int) -> None:
        self._stage, self._lasted_ms = stage, 0
        self._parts.requests.switch_off(stage == SHUTDOWN_OFF)
