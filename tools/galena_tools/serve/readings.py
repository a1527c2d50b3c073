"""What is offered of a charger's status, declared once for Prometheus and Home Assistant."""

from collections.abc import Callable
from typing import Any, NamedTuple

from galena_tools.client import Status


class Reading(NamedTuple):
    metric: str  # It follows `galena_`, and ends in a base unit.
    help: str
    value: Callable[[Status], Any]  # It gives None or a KeyError if this charger does not say.
    unit: str = ""  # This is Home Assistant's unit. A reading with none is yes or no.
    device_class: str = ""
    scale: float = 1  # This turns the metric's unit into that one.

    def of(self, status: Status) -> Any:
        try:
            return self.value(status)
        except KeyError:
            return None


def _over(key: str, divisor: float) -> Callable[[Status], Any]:
    return lambda status: status[key] / divisor


def _each(key: str, divisor: float) -> Callable[[Status], Any]:
    """A block whose value is not yet known reads 0."""
    return lambda status: [value / divisor if value else None for value in status[key]]


def _ohmic(status: Status) -> Any:
    """Older firmware has one key for the self-test's resistance and for the rebound."""
    return _each("block_ohmic_uohm" if "block_ohmic_uohm" in status else "block_uohm", 1e6)(status)


def _if_locked(key: str, divisor: float) -> Callable[[Status], Any]:
    return lambda status: status[key] / divisor if status["mains_chz"] else None


def _run_time_s(status: Status) -> int | None:
    minutes: int = status["reserve_min" if "reserve_min" in status else "minutes_left"]
    return 60 * minutes if minutes >= 0 else None


def _celsius(status: Status) -> float | None:
    """With a failed probe the charger assumes 25 degrees, which is no reading."""
    return None if "temperature_sensor" in status["alarms"] else status["temperature_dc"] / 10


# fmt: off
READINGS = (
    Reading("ready", "Ready to carry the load", lambda s: s.get("ready", not s["alarms"])),
    Reading("mains_failed", "Mains failed", lambda s: "mains_failed" in s["alarms"], "", "problem"),
    Reading("low_battery", "Low battery", lambda s: s["low_battery"], "", "battery"),
    Reading("replace_battery", "Replace the battery", lambda s: s["replace"], "", "problem"),
    Reading("load_shed", "Standing load shed", lambda s: s["load_shed"], "", "problem"),
    Reading("bank_volts", "Bank voltage", _over("bank_mv", 1000), "V", "voltage"),
    Reading("battery_amperes", "Current into the bank", _over("battery_ma", 1000), "A", "current"),
    Reading("bridge_amperes", "Bridge current", _over("charge_ma", 1000), "A", "current"),
    Reading("load_amperes", "Load current", _over("load_ma", 1000), "A", "current"),
    Reading("temperature_celsius", "Bank temperature", _celsius, "°C", "temperature"),
    Reading("mains_volts", "Mains voltage", _over("mains_dv", 10), "V", "voltage"),
    Reading("mains_hertz", "Mains frequency", _if_locked("mains_chz", 100), "Hz", "frequency"),
    Reading("charge_ratio", "Charge", _over("soc_permille", 1000), "%", "battery", 100),
    Reading("run_time_seconds", "Run time on battery", _run_time_s, "min", "duration", 1 / 60),
    Reading("uptime_seconds", "Time since the last reset", _over("uptime_s", 1), "s", "duration"),
)
OF_EACH_BLOCK = (
    Reading("block_volts", "Voltage", lambda s: [mv / 1000 for mv in s["block_mv"]], "V", "voltage"),
    Reading("block_resistance_ohms", "Resistance", _ohmic, "mΩ", "", 1000),
    Reading("block_rebound_ohms", "Rebound", _each("block_rebound_uohm", 1e6), "mΩ", "", 1000),
    Reading("block_capacity_coulombs", "Capacity", _each("block_mah", 1 / 3.6), "Ah", "", 1 / 3600),
)
# fmt: on
