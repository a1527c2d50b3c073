"""What else was chosen? Each optional feature is one module here, and one row of `TABLE`.

The module has a class `Feature`, made from `Extra`. It is imported when it is first wanted, and then
stays until the next reset, because to unload it would leave gaps in a small heap. So a feature
whose setting is switched off again must fall idle itself.
"""

from galena.board import LARGE_HEAP, MEDIUM_HEAP, NEVER_MS, SMALL_HEAP
from galena.settings import find

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.extras.parts import Parts

# Each row has a module, the setting that switches it on, the keys of the saved memory that keep it
# on, and the least heap that has room for it. A feature with neither is on wherever it fits.
# The hooks are called in this order.
TABLE = (
    ("untapped", "taps", (), MEDIUM_HEAP),
    ("equalisers", "equaliser", (), LARGE_HEAP),
    ("balance", "", (), MEDIUM_HEAP),
    ("gauges", "", (), MEDIUM_HEAP),
    ("wiring", "", (), MEDIUM_HEAP),
    ("selftest", "self_test_every_h", ("test", "self_test"), MEDIUM_HEAP),
    ("earth", "ground_alarm_kohm", (), MEDIUM_HEAP),
    ("level", "level_input", (), MEDIUM_HEAP),
    ("days", "", (), MEDIUM_HEAP),
    ("changes", "", (), LARGE_HEAP),
    ("capacity", "", ("capacity",), LARGE_HEAP),
    ("disconnect", "load_disconnect", ("standing_shed",), SMALL_HEAP),
    ("remote", "ups_commands", ("shutdown",), MEDIUM_HEAP),
    ("autonomy", "autonomy_min", (), MEDIUM_HEAP),
    ("bus", "without_battery", (), LARGE_HEAP),
)


def settings_beyond(heap: int) -> tuple[str, ...]:
    """The settings of the features that such a heap has no room for."""
    return tuple(setting for _, setting, _, least_heap in TABLE if setting and least_heap > heap)


class Extra:
    """The hooks. A feature overrides those that it needs, and is made with the `Parts`."""

    def configure(self) -> None:
        """It is called at the start, and whenever a setting has changed."""

    def watch(self, dt_ms: int) -> None:
        """It is called after the detectors, if a bank is set. The plan is still the last one."""

    def steer(self, limits: tuple[int, int], dt_ms: int) -> tuple[int, int]:
        """It is called with the new plan, and returns the bridge's mA and its mV for each cell."""
        return limits

    def report(self, status: "dict[str, Any]") -> None:
        """It adds its own values to the status."""

    def note_change(self, port: str, what: str, old: "str | int", new: "str | int") -> None:
        """Someone at that port has given an order. With no `what`, it was to change settings."""

    def write_waiting(self) -> None:
        """The charger is about to stop, so whatever waits must be written."""

    def clear(self) -> None:
        """The operator has typed `clear`."""

    def forget_bank(self, block: int) -> None:
        """That block has been replaced, counted from 1. With 0, the whole bank has."""

    def due_ms(self) -> int:
        """The time until it next acts by its own clock. Only a simulator asks."""
        return NEVER_MS


class Extras:
    def __init__(self, parts: "Parts", heap: int) -> None:
        self._parts, self._heap = parts, heap
        self._by_name: dict[str, Any] = {}
        self.loaded: list[Extra] = []

    def configure(self) -> None:
        settings, journal = self._parts.settings, self._parts.journal
        for name, setting, keys, least_heap in TABLE:
            chosen = settings.held(find(setting)) if setting else not keys
            wanted = chosen or any(map(journal.memory.get, keys))
            if wanted and least_heap <= self._heap:
                self.need(name)
        for extra in self.loaded:
            extra.configure()

    def need(self, name: str) -> "Any":
        """Returns that feature, and loads it if it is not yet loaded."""
        features = self._by_name
        if name not in features:
            if not any(row[0] == name and row[3] <= self._heap for row in TABLE):
                raise ValueError("this board does not offer " + name)
            board = self._parts.board
            board.feed_watchdog()  # CircuitPython takes seconds to compile a feature.
            module = __import__("galena.extras." + name, None, None, ("Feature",))
            features[name] = module.Feature(self._parts)
            self.loaded = [features[row[0]] for row in TABLE if row[0] in features]
        return features[name]
