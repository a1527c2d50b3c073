"""The bank's charge and time left, and each block's capacity and resistance."""

from galena.health import table
from galena.health.blocks import CapacityGauge, ResistanceGauge
from galena.health.charge import ChargeCount

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.records.journal import Journal
    from galena.sensing.readings import Readings
    from galena.settings import Settings
    from galena.supervision.supervisor import Supervisor

_TREND_ROWS = 8
_WEAK_PERCENT = 88  # of the other blocks: between a 3 % spread and a 20 % loss
_LOW_MARGIN_MV = 50  # over the cut-off: the warning that needs no estimate


class Health:
    def __init__(self, settings: "Settings", journal: "Journal") -> None:
        self._settings, self._journal = settings, journal
        self._load(journal.memory)

    def _load(self, memory: "dict[str, Any]") -> None:
        self.block_mah: list[int] = memory.get("block_mah", [])
        self.block_uohm: list[int] = memory.get("block_uohm", [])
        self.trend: list[list[int]] = memory.get("trend", [])
        self.weak_block: int = memory.get("weak_block", 0)
        self.count = ChargeCount(memory.get("taken"))
        self.minutes_left = -1
        self.low_battery = False
        self._capacity = CapacityGauge()
        self._resistance = ResistanceGauge()

    def forget(self) -> None:
        self._load({})
        self.remember()

    def remember(self) -> None:
        names = ("block_mah", "block_uohm", "trend", "weak_block")
        self._journal.remember({name: getattr(self, name) for name in names})

    def capacity_mah(self) -> int:
        known = self.block_mah
        return sum(known) // len(known) if known else self._settings.capacity_mah

    def soc_permille(self) -> int:
        return max(0, 1000 - self.count.taken.whole * 100 // (self.capacity_mah() // 10))

    def worn_out(self) -> bool:
        return bool(self.block_mah) and min(self.block_mah) * 5 < self._settings.capacity_mah * 4

    def step(self, readings: "Readings", supervisor: "Supervisor", dt_ms: int) -> None:
        if supervisor.bank.suspect or readings.unmeasured == len(readings.block_mv):
            self.minutes_left, self.low_battery = -1, supervisor.facts.outage
            return
        capacity_mah = self.capacity_mah()
        if self.count.step(readings, supervisor, capacity_mah, dt_ms):
            self._journal.remember({"taken": self.count.dump()})
        discharging = -readings.battery_ma > capacity_mah // 200
        if not (readings.open_tap or readings.unmeasured):
            self._gauge(readings, supervisor, discharging, dt_ms)
        self.minutes_left = self._minutes(readings, supervisor) if discharging else -1
        settings = self._settings
        self.low_battery = (supervisor.facts.outage or supervisor.facts.off_grid) and (
            (self.low_battery and supervisor.facts.outage)
            or supervisor.load_shed()
            or 0 <= self.minutes_left <= settings.low_battery_min
            or supervisor.bank.lowest_cell_mv <= settings.cutoff_mv + _LOW_MARGIN_MV
        )
        weak = self.weak_block
        supervisor.worn_block = (
            "block %d has far less capacity than the rest" % weak if weak else ""
        )

    def _minutes(self, readings: "Readings", supervisor: "Supervisor") -> int:
        settings, amps_ma = self._settings, -readings.battery_ma
        least_mah = self.capacity_mah()
        if self.block_mah:  # with converters, a block that takes a smaller share lasts longer
            shares = readings.shares or [1000] * len(self.block_mah)
            least_mah = min(mah * 1000 // part for mah, part in zip(self.block_mah, shares))
        # An inverter takes constant power, so its current grows as the voltage falls.
        now_mv = readings.cell_mv
        fall_mv = max(0, supervisor.bank.lowest_cell_mv - settings.cutoff_mv)
        last_ma = amps_ma + amps_ma * fall_mv // (now_mv - fall_mv + 1)
        unusable = table.soc_permille(settings.cutoff_mv, last_ma, least_mah)
        left_mah = least_mah // 10 * (1000 - unusable) // 100 - self.count.taken.whole
        return max(0, left_mah * 60 // (amps_ma + (last_ma - amps_ma) // 3))

    def _gauge(
        self, readings: "Readings", supervisor: "Supervisor", discharging: bool, dt_ms: int
    ) -> None:
        settings, log = self._settings, self._journal.log
        resistances = self._resistance.step(readings, settings.capacity_mah, dt_ms)
        if resistances and settings.taps:  # converters do not share a step of current evenly
            self.block_uohm = resistances
            log.event("resistance", *resistances)
            if self.trend and not self.trend[-1][3]:
                self.trend = self.trend[:-1] + [self.trend[-1][:3] + [max(resistances)]]
            self.remember()
        ended = supervisor.load_shed() or supervisor.facts.test_done
        capacities = self._capacity.step(
            readings, settings, self.count.taken.whole, discharging, ended
        )
        if not capacities:
            return
        if readings.shares:
            capacities = [mah // 10 * part // 100 for mah, part in zip(capacities, readings.shares)]
        least = min(capacities)
        others = sorted(capacities)[len(capacities) // 2]
        weak = least * 100 < others * _WEAK_PERCENT
        self.weak_block = capacities.index(least) + 1 if weak else 0
        if self.count.from_full:
            self.block_mah = capacities
            log.event("capacity", *capacities)
            row = [log.stamp()[2], log.boot, least, 0]  # the resistance follows
            # The first row stays: it is what the others are compared with.
            self.trend = self.trend[:1] + self.trend[1:][2 - _TREND_ROWS :] + [row]
        self.remember()
