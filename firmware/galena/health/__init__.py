"""The bank's charge and time left, and each block's capacity and resistance."""

from galena.health import runtime
from galena.health.charge import IDLE_HOURS, ChargeCount

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.health.gauges import Gauges
    from galena.sensing.readings import Readings
    from galena.settings import Settings
    from galena.supervision.supervisor import Supervisor
    from galena.watch.watchers import Findings

    Events = list[tuple[str, list[int]]]

_WORN_PERCENT = 80  # of the rating: where makers end a battery's life
_RATED_HOURS = 10
_LOADED_MV = 2060  # for each cell, as a discharge begins
_LOW_MARGIN_MV = 50  # over the cut-off: the warning that needs no estimate


class Health:
    def __init__(self, settings: "Settings", memory: "dict[str, Any]", gauged: bool) -> None:
        """`gauged`: each block's capacity and resistance are to be measured."""
        self._settings, self._gauged = settings, gauged
        self.memory: dict[str, Any] = {}  # what has changed, and must outlive a reset
        self.wear = ""  # why a block is weak
        self._load(memory)

    def _load(self, memory: "dict[str, Any]") -> None:
        self.block_mah: list[int] = memory.get("block_mah", [])
        self.block_uohm: list[int] = memory.get("block_uohm", [])
        self.trend: list[list[int]] = memory.get("trend", [])
        self.weak_block: int = memory.get("weak_block", 0)
        self._count = ChargeCount(memory.get("taken"))
        self._seen_mah = 0  # the weakest block's capacity, as this discharge shows it
        self._outage_ma: int = memory.get("outage_ma", 0)  # what the last outage drew
        self.minutes_left = -1
        self.low_battery = False
        self._gauges = self._load_gauges() if self._gauged else None

    def _load_gauges(self) -> "Gauges":
        from galena.health.gauges import Gauges

        return Gauges(self._settings, self.trend)

    def forget(self) -> None:
        self._load({})
        self._remember()

    def clear(self) -> None:
        self._take({"weak_block": 0})

    def _take(self, found: "dict[str, Any]") -> None:
        for name, value in found.items():
            setattr(self, name, value)
        if found:
            self._remember()

    def _remember(self) -> None:
        for name in ("block_mah", "block_uohm", "trend", "weak_block"):
            self.memory[name] = getattr(self, name)

    def capacity_mah(self) -> int:
        known = self.block_mah
        return sum(known) // len(known) if known else self._settings.capacity_mah

    def taken_mah(self) -> int:
        return self._count.taken.whole

    def soc_permille(self) -> int:
        """Of the weakest block, since a string ends with it."""
        least_mah = self._seen_mah or min(self.block_mah or [self._settings.capacity_mah])
        return max(0, 1000 - self.taken_mah() * 100 // max(1, least_mah // 10))

    def reserve_min(self, load_ma: int) -> int:
        """The time left, or what it would be if the mains failed now."""
        if self.minutes_left >= 0:
            return self.minutes_left
        settings = self._settings
        amps_ma = max(load_ma, self._outage_ma or settings.capacity_mah // _RATED_HOURS)
        least_mah = self._seen_mah or min(self.block_mah or [settings.capacity_mah])
        cutoff_mv, taken_mah = settings.cutoff_mv, self.taken_mah()
        return runtime.minutes_left(
            _LOADED_MV, _LOADED_MV, cutoff_mv, amps_ma, taken_mah, least_mah
        )

    def worn_out(self) -> bool:
        rated_mah = self._settings.capacity_mah
        return bool(self.block_mah) and min(self.block_mah) < rated_mah // 100 * _WORN_PERCENT

    def step(
        self,
        readings: "Readings",
        findings: "Findings",
        supervisor: "Supervisor",
        stamp: list[int],
        dt_ms: int,
    ) -> "Events":
        """Returns what it has measured, for the log. `stamp` is the log's for this moment."""
        events: Events = []
        if findings.suspect or readings.blocks.unmeasured == len(readings.block_mv):
            self.minutes_left, self.low_battery = -1, findings.outage
            return events
        settings, capacity_mah = self._settings, self.capacity_mah()
        if self._count.step(readings, supervisor, capacity_mah, dt_ms):
            self.memory["taken"] = self._count.dump()
            if findings.outage and readings.battery_ma < 0:
                self.memory["outage_ma"] = self._outage_ma = -readings.battery_ma
        if not self.taken_mah():
            self._seen_mah = 0
        discharging = -readings.battery_ma > capacity_mah // IDLE_HOURS
        if self._gauges and readings.all_measured():
            ended = supervisor.load_shed() or supervisor.facts.test_done
            events = self._gauges.step(readings, self._count, discharging, ended, stamp, dt_ms)
            self._take(self._gauges.found)
        lowest_mv = findings.lowest_cell_mv
        self.minutes_left = self._minutes(readings, lowest_mv) if discharging else -1
        if self._gauges and readings.blocks.direct:
            fall = self._gauges.fall
            fall.step(lowest_mv, -readings.battery_ma, dt_ms)
            self.minutes_left = fall.cut_minutes(self.minutes_left, lowest_mv - settings.cutoff_mv)
        self.low_battery = (findings.outage or supervisor.off_grid) and (
            (self.low_battery and findings.outage)
            or supervisor.load_shed()
            or 0 <= self.minutes_left <= settings.low_battery_min
            or lowest_mv <= settings.cutoff_mv + _LOW_MARGIN_MV
        )
        weak = self.weak_block
        self.wear = "block %d has far less capacity than the rest" % weak if weak else ""
        return events

    def _minutes(self, readings: "Readings", lowest_mv: int) -> int:
        settings, amps_ma, known = self._settings, -readings.battery_ma, self.block_mah
        least_mah = readings.blocks.lasting_mah(known) if known else settings.capacity_mah
        blocks_mv = sorted(readings.block_mv)
        usual_mv = (
            lowest_mv if known else blocks_mv[len(blocks_mv) // 2] // settings.cells_per_block
        )
        discharge = settings.cutoff_mv, amps_ma, self.taken_mah()
        self._seen_mah = runtime.capacity_by_voltage(lowest_mv, usual_mv, *discharge, least_mah)
        return runtime.minutes_left(readings.cell_mv, lowest_mv, *discharge, self._seen_mah)
