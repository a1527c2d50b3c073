"""The simulator's handle on the firmware. It runs beside it, under CPython or MicroPython alike."""

from galena.station import Station
from galena.striding import Striding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.board import Board


class Guest:
    def __init__(self, board: "Board") -> None:
        self._board = board

    def boot(self) -> None:
        self.run(Station(self._board))

    def run(self, station: Station) -> None:
        self.station, self.charger, self._striding = station, station.charger, Striding(station)

    def poll(self) -> tuple[int, int, bool]:
        """The angle last ordered, the supervisor's step count or -1 for maintenance, and whether
        the turn had time to spare."""
        charger = self.charger
        spare = self.station.poll() and charger.spare
        steps = -1 if self.station.session.leaving else charger.steps
        return charger.control.guard.angle, steps, spare

    def stride(self, angle: int, means_x16: list[int]) -> "dict[str, Any]":
        self._striding.stride(angle, means_x16)
        return self.report()

    def change_settings(self, texts: dict[str, str]) -> str:
        """Changes and saves them, as an operator would. Returns the refusal, if there is one."""
        try:
            self.charger.change(texts)
        except ValueError as error:
            return str(error)
        self.charger.save()
        return ""

    def report(self) -> "dict[str, Any]":
        charger, report = self.charger, self._striding.aims()
        longest_ms = self._striding.longest_ms()
        report["steps"], report["state"] = charger.steps, charger.plan.state
        report["alarms"] = dict(charger.alarms.active)
        report["busy"], report["longest_s"] = longest_ms < 0, longest_ms / 1000
        return report

    def close(self) -> None:
        """There is nothing to release in this process."""
