"""Once a second: from readings to alarms, a state, and limits for the regulator."""

from galena import methods
from galena.counters import MA_MS_PER_MAH, Total
from galena.facts import Facts
from galena.settings import METHODS
from galena.watch.bank import FLAT_MV, BankWatch
from galena.watch.bridge import BridgeWatch
from galena.watch.heat import HeatWatch
from galena.watch.supply import SupplyWatch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.alarms import Alarms
    from galena.board import Board
    from galena.guard import Guard
    from galena.mains import Mains
    from galena.readings import Readings
    from galena.settings import Settings

_STOPS_CHARGE = ("settings", "wrong_bank", "battery_open", "overvoltage", "overtemperature", "sync")
_BLOCK_MARGIN_MV = 50  # for each cell: how far one block may rise over the recharge voltage
_RECHARGING = ("recharge",)


class Supervisor:
    def __init__(
        self,
        board: "Board",
        mains: "Mains",
        guard: "Guard",
        settings: "Settings",
        alarms: "Alarms",
        memory: "dict[str, Any]",
    ) -> None:
        self._mains = mains
        self._settings = settings
        self._alarms = alarms
        cut_off = memory.get("cut_off", False)
        self.supply = SupplyWatch(board, mains, alarms, cut_off)
        self.bank = BankWatch(settings, alarms)
        self.heat = HeatWatch(settings, alarms)
        self.bridge = BridgeWatch(guard, settings, alarms, memory.get("latch", ""))
        self.facts = Facts(settings)
        self.facts.stopped = memory.get("stopped", False)
        self.state = "discharged" if cut_off else ""
        self.current_ma = 0  # the limits in force
        self.cell_mv = 0
        self.worn_block = ""  # why a block is weak, by its capacity
        self._method = -1
        self._recharge_s = Total(1000)
        self._recharge_mah = Total(MA_MS_PER_MAH)
        self.choose_method()

    def choose_method(self) -> None:
        if self._method != self._settings.method:
            self._method = self._settings.method
            method = methods.load(METHODS[self._method])
            if self.state not in ("discharging", "discharged", "fault", "stopped"):
                self.state = method.start
            self.machine = methods.Machine(method, self.state)

    def memory(self) -> "dict[str, Any]":
        """What must outlive a reset."""
        return {
            "cut_off": self.state == "discharged",
            "latch": self.bridge.latch,
            "stopped": self.facts.stopped,
        }

    def clear(self) -> None:
        self.bridge.clear()
        self._restart_timeout()

    def step(self, readings: "Readings", dt_ms: int) -> None:
        facts, settings, active = self.facts, self._settings, self._alarms.active
        self.supply.step(dt_ms, settings.mains_steady_s)
        facts.outage = self.supply.outage
        if settings.blocks:
            self._watch(readings, dt_ms)
        facts.faulted = self.bridge.blocked() or (
            bool(active) and any(name in active for name in _STOPS_CHARGE)
        )
        was = self.state
        self.machine.step(facts, dt_ms)
        self.state = self.machine.state
        if self.state == "discharged":
            self._alarms.set("undervoltage", "the weakest block reached the cut-off")
        if was in _RECHARGING:
            self._time_recharge(dt_ms)
        elif facts.outage:
            self._restart_timeout()
        self._set_limits(readings)

    def _watch(self, readings: "Readings", dt_ms: int) -> None:
        facts, bank, alarms = self.facts, self.bank, self._alarms
        bank.step(readings, dt_ms, facts.outage, self.bridge.probe)
        can_fire = self._mains.locked and not (facts.outage or facts.stopped)
        self.bridge.step(readings, dt_ms, bank.dead, can_fire)
        facts.update(readings, sum(bank.shorted_cells), dt_ms)
        floating = self.state == "float" and abs(readings.cell_mv - facts.float_mv) <= 10
        self.heat.step(readings, dt_ms, floating)
        facts.flat = bank.lowest_cell_mv <= self._settings.cutoff_mv and not bank.dead
        alarms.set("weak_block", bank.short_reason() or self.worn_block)
        flat_mv = FLAT_MV + (50 if "undervoltage" in alarms.active else 0)
        if self.state != "discharged":
            low = readings.cell_mv < flat_mv and not bank.dead
            reason = "the bank is very flat" if low else ""
            alarms.follow("undervoltage", reason, dt_ms, 3000 if low else 0)

    def _time_recharge(self, dt_ms: int) -> None:
        facts, settings = self.facts, self._settings
        # Time in which a load takes all the current says nothing about the bank.
        if facts.battery_ma > settings.charge_ma // 4:
            self._recharge_s.add(dt_ms)
            self._recharge_mah.add(facts.battery_ma * dt_ms)
        allowed_h = 2 * settings.capacity_mah // max(1, settings.charge_ma) + 8
        if self._recharge_mah.whole > settings.capacity_mah * 13 // 10:
            reason = "130 % of the capacity went in without a full charge"
        elif self._recharge_s.whole // 3600 >= allowed_h:
            reason = "the recharge took over twice its time"
        elif self.state == "float" and facts.block_limited and any(self.bank.shorted_cells):
            reason = "ended by time: a shorted cell keeps the voltage down"
        else:
            if self.state == "float":
                self._restart_timeout()
            return
        facts.timed_out = True
        self._alarms.set("charge_timeout", reason)

    def _restart_timeout(self) -> None:
        self._recharge_s.whole = self._recharge_mah.whole = 0
        self.facts.timed_out = False
        self._alarms.set("charge_timeout", "")

    def _set_limits(self, readings: "Readings") -> None:
        facts, bank, settings = self.facts, self.bank, self._settings
        limits = self.machine.method.limits.get(self.state)
        if limits is None or bank.suspect:
            self.current_ma = self.cell_mv = 0
            facts.block_limited = False
            return
        current_ma, cell_mv = limits(facts)
        if readings.cell_mv < FLAT_MV:
            current_ma = min(current_ma, settings.charge_ma // 5 + max(0, readings.load_ma))
        # Near full, all of a rise in the bank's voltage may fall on its fullest block.
        room_mv = max(cell_mv, facts.recharge_mv) + _BLOCK_MARGIN_MV - bank.highest_cell_mv
        by_block_mv = readings.cell_mv + room_mv // settings.blocks
        near_mv = 40 if facts.block_limited else 10
        facts.block_limited = room_mv < near_mv and by_block_mv < cell_mv + 10
        self.current_ma = min(current_ma, settings.charge_ma)
        self.cell_mv = min(cell_mv, by_block_mv) if room_mv < 150 else cell_mv
