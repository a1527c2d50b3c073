"""Shows the causes that are present as alarms, in words. Nothing is decided by these."""

from galena.causes import TABLE, Alarm, alarm_of, words_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Alarms:
    def __init__(self, log: "Callable[[str, str], None]") -> None:
        """`log` is told each change: the alarm's name, and its reason or "" if it has cleared."""
        self._log = log
        self._shown: dict[int, Any] = {}
        self.active: dict[str, str] = {}  # Each name has its reason.
        self.raised: list[Alarm] = []

    def show(self, present: "dict[int, Any]") -> None:
        """`present` has the code of each cause that is present, and the details for its words."""
        if present == self._shown:
            return
        before, self._shown, self.active = self.active, dict(present), {}
        for code in sorted(present, reverse=True):
            words, details = words_of(code), present[code]
            self.active[alarm_of(code).name] = words % details if details else words
        self.raised = []
        for alarm in TABLE:
            reason = self.active.get(alarm.name, "")
            if reason:
                self.raised.append(alarm)
            if reason != before.get(alarm.name, ""):
                self._log(alarm.name, reason)
