"""Runs the gauges of `blocks`, and keeps the trend of what they find."""

from galena.health.blocks import CapacityGauge, ResistanceGauge
from galena.health.fall import Fall

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.health.charge import ChargeCount
    from galena.sensing.readings import Readings
    from galena.settings import Settings

_TREND_ROWS = 8
_WEAK_PERCENT = 88  # of the other blocks: between a 3 % spread and a 20 % loss


class Gauges:
    def __init__(self, settings: "Settings", trend: list[list[int]]) -> None:
        self._settings, self._trend = settings, trend
        self._capacity, self._resistance = CapacityGauge(), ResistanceGauge()
        self.fall = Fall()
        self.found: dict[str, Any] = {}  # in the last step, under the names that `Health` uses

    def step(
        self,
        readings: "Readings",
        count: "ChargeCount",
        discharging: bool,
        ended: bool,
        stamp: list[int],
        dt_ms: int,
    ) -> list[tuple[str, list[int]]]:
        """Returns what it has measured, for the log."""
        settings, self.found, events = self._settings, {}, []
        resistances = self._resistance.step(readings, settings.capacity_mah, dt_ms)
        if resistances and readings.blocks.direct:
            self._take_resistances(resistances)
            events.append(("resistance", resistances))
        as_mean = self._capacity.step(readings, settings, count.taken.whole, discharging, ended)
        if as_mean:
            capacities = readings.blocks.own_mah(as_mean)
            self._take_capacities(capacities, count.from_full, stamp)
            events += [("capacity", capacities)] if count.from_full else []
        return events

    def _take_resistances(self, resistances: list[int]) -> None:
        if self._trend and not self._trend[-1][3]:
            self._trend = self._trend[:-1] + [self._trend[-1][:3] + [max(resistances)]]
        self.found.update({"block_uohm": resistances, "trend": self._trend})

    def _take_capacities(self, capacities: list[int], from_full: bool, stamp: list[int]) -> None:
        least = min(capacities)
        others = sorted(capacities)[len(capacities) // 2]
        weak = least * 100 < others * _WEAK_PERCENT
        self.found["weak_block"] = capacities.index(least) + 1 if weak else 0
        if from_full:
            boot, _, unix_s = stamp
            row = [unix_s, boot, least, 0]  # the resistance follows
            # The first row stays: it is what the others are compared with.
            self._trend = self._trend[:1] + self._trend[1:][2 - _TREND_ROWS :] + [row]
            self.found.update({"block_mah": capacities, "trend": self._trend})
