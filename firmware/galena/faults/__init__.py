"""What is wrong? Each detector here watches one part of the installation.

A detector keeps its verdict in a `Fault` of its own, as a code from `causes`. It knows nothing of
the charge method, and nothing of the words that an alarm will show.
"""

from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

STRADDLE_MS = const(1500)  # One period's means may straddle a change, so a verdict waits for two.


class Faults:
    """Every cause that is present, gathered from all the `Fault`s."""

    def __init__(self) -> None:
        self.present: dict[int, Any] = {}  # Each code has the details for its words.
        self.stopping = 0  # So many of them forbid the charge.
        self.in_doubt = 0  # So many verdicts are waiting for a change to last.

    def replace(self, old: int, new: int, details: "Any", stops: bool) -> None:
        self.present.pop(old, None)
        if new:
            self.present[new] = details
        if stops:
            self.stopping += bool(new) - bool(old)

    def doubt(self, change: int) -> None:
        self.in_doubt += change


class Fault:
    """One verdict, which only its owner writes. With `stops`, any cause forbids the charge."""

    def __init__(self, faults: Faults, stops: bool = False) -> None:
        self._faults, self._stops = faults, stops
        self.code = 0
        self._lasted_ms = -1

    def set(self, code: int, details: "Any" = None) -> None:
        """Gives the verdict at once. The code 0 says that nothing is wrong."""
        if self._lasted_ms >= 0:
            self._lasted_ms = -1
            self._faults.doubt(-1)
        if code or self.code:
            self._faults.replace(self.code, code, details, self._stops)
            self.code = code

    def follow(self, code: int, dt_ms: int, delay_ms: int, details: "Any" = None) -> None:
        """Like `set`, but a change must first last for `delay_ms`."""
        if code != self.code:
            if self._lasted_ms < 0:
                self._lasted_ms = 0
                self._faults.doubt(1)
            else:
                self._lasted_ms += dt_ms
            if self._lasted_ms < delay_ms:
                return
        self.set(code, details)
