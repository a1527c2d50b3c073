"""The alarms that are active, each with its reason."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# An alarm's place here is its bit in Modbus: add at the end only.
NAMES = (
    "mains_failed",
    "undervoltage",
    "overvoltage",
    "overcurrent",
    "overtemperature",
    "temperature_sensor",
    "voltage_sensor",
    "current_sensor",
    "battery_open",
    "charge_timeout",
    "bridge",
    "weak_block",
    "sync",
    "settings",
    "wrong_bank",
    "storage",
    "rejected",
    "converter",
    "converter_link",
)


class Alarms:
    def __init__(self, report: "Callable[[str, bool, str], None]") -> None:
        self.active: dict[str, str] = {}
        self._report = report
        self._pending_ms: dict[str, int] = {}

    def set(self, name: str, reason: str) -> None:
        """Raise an alarm, or clear it with an empty reason."""
        if reason:
            if self.active.get(name) != reason:
                self.active[name] = reason
                self._report(name, True, reason)
        elif name in self.active:
            del self.active[name]
            self._report(name, False, "")

    def follow(self, name: str, reason: str, dt_ms: int, delay_ms: int) -> None:
        """Like `set`, once the change has lasted `delay_ms` since it was first seen."""
        if reason == self.active.get(name, ""):
            if self._pending_ms:
                self._pending_ms.pop(name, 0)
            return
        lasted_ms = self._pending_ms.pop(name, -dt_ms) + dt_ms
        if lasted_ms >= delay_ms:
            self.set(name, reason)
        else:
            self._pending_ms[name] = lasted_ms

    def pending(self) -> bool:
        return bool(self._pending_ms)

    def names(self) -> list[str]:
        return [name for name in NAMES if name in self.active]

    def bits(self) -> int:
        return sum(1 << NAMES.index(name) for name in self.active)
