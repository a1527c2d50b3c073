"""Once a second: from readings to alarms, a state, and limits for the regulator."""

from galena import methods
from galena.counters import Total
from galena.settings import METHODS
from galena.supervision.facts import Facts
from galena.supervision.timeout import RechargeTimeout
from galena.watch.bank import FLAT_MV, BankWatch
from galena.watch.bridge import BridgeWatch
from galena.watch.heat import HeatWatch
from galena.watch.supply import SupplyWatch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.board import Board
    from galena.regulation.guard import Guard
    from galena.regulation.mains import Mains
    from galena.sensing.readings import Readings
    from galena.settings import Settings
    from galena.supervision.alarms import Alarms

_STOPS_CHARGE = (
    "settings",
    "wrong_bank",
    "battery_open",
    "overvoltage",
    "overtemperature",
    "sync",
    "converter_link",
)
_BLOCK_MARGIN_MV = 50  # for each cell: how far one block may rise over the recharge voltage
_TEST_MARGIN_MV = 50  # a discharge test ends this far above the cut-off
_REJECTED = "the bank failed a test before charging: open, or a shorted cell; type 'clear'"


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
        self._timeout = RechargeTimeout(self.facts, alarms)
        self._since_equalise = Total(86400000, memory.get("equalised_d", 0))
        self._method = -1
        self.choose_method()

    def choose_method(self) -> None:
        if self._method != self._settings.method:
            self._method = self._settings.method
            method = methods.load(METHODS[self._method])
            self.facts.off_grid = method.off_grid
            self.facts.equalise_wanted = False
            self.state = "discharged" if self.load_shed() else method.start
            self.machine = methods.Machine(method, self.state)

    def load_shed(self) -> bool:
        return self.state in ("discharged", "low")

    def memory(self) -> "dict[str, Any]":
        """What must outlive a reset."""
        return {
            "cut_off": self.load_shed(),
            "latch": self.bridge.latch,
            "stopped": self.facts.stopped,
            "equalised_d": self._since_equalise.whole // 4 * 4,  # spares the flash
        }

    def clear(self) -> None:
        self.facts.cleared = True
        self.bridge.clear()
        self._timeout.restart()

    def restart(self) -> None:
        self.facts.stopped = False
        if self.state in self.machine.method.states and not self.load_shed():
            self.machine = methods.Machine(self.machine.method, self.machine.method.start)
            self.facts.enter()

    def ask_to_equalise(self, wanted: bool) -> None:
        if wanted and not self.facts.may_equalise():
            raise ValueError("refused: gel batteries and the hysteresis method are not equalised")
        if wanted and "equalise" not in self.machine.method.states:
            from galena.methods.equalise import added_to

            self.machine = methods.Machine(added_to(self.machine.method), self.machine.state)
        self.facts.equalise_wanted = wanted

    def ask_for_test(self, wanted: bool) -> None:
        if wanted and self.state not in methods.CHARGED:
            raise ValueError("a test starts from a charged bank, and the state is " + self.state)
        self.facts.test_wanted = wanted

    def step(self, readings: "Readings", dt_ms: int) -> None:
        facts, settings, active = self.facts, self._settings, self._alarms.active
        self.supply.step(dt_ms, settings.mains_steady_s, facts.off_grid)
        facts.outage = self.supply.outage
        if settings.blocks:
            self._watch(readings, dt_ms)
        facts.faulted = self.bridge.blocked() or (
            bool(active) and any(name in active for name in _STOPS_CHARGE)
        )
        was, was_s = self.state, facts.seconds.whole
        self.machine.step(facts, dt_ms)
        self.state, facts.cleared = self.machine.state, False
        if self.state != was:
            self._on_change(was, was_s)
        if was in methods.RECHARGING:
            self._timeout.step(
                dt_ms, self.state != was and self.state in self.machine.method.states
            )
        if settings.equalise_every_d:
            self._since_equalise.add(dt_ms)
            if self._since_equalise.whole >= settings.equalise_every_d and facts.may_equalise():
                self.ask_to_equalise(True)
        if self.load_shed():
            self._alarms.set("undervoltage", "the weakest block reached the cut-off")
        self._set_limits(readings)

    def _on_change(self, was: str, was_s: int) -> None:
        facts, after_min = self.facts, self._settings.equalise_after_min
        self._alarms.set("rejected", _REJECTED if self.state == "rejected" else "")
        if self.state != "testing":
            facts.test_wanted = False
        if facts.outage:
            self._timeout.restart()
        if was == "equalise":
            facts.equalise_wanted = False
            self._since_equalise.whole = 0
        elif was == "discharging" and 0 < after_min <= was_s // 60 and facts.may_equalise():
            self.ask_to_equalise(True)

    def _watch(self, readings: "Readings", dt_ms: int) -> None:
        facts, bank, alarms, settings = self.facts, self.bank, self._alarms, self._settings
        bank.step(readings, dt_ms, facts.outage, self.bridge.probe)
        can_fire = self._mains.locked and not (facts.outage or facts.stopped or facts.off_grid)
        self.bridge.step(readings, dt_ms, bank.dead, can_fire, facts.off_grid)
        facts.update(readings, bank, dt_ms)
        floating = self.state == "float" and abs(readings.cell_mv - facts.float_mv) <= 10
        self.heat.step(readings, dt_ms, floating)
        near_empty = bank.lowest_cell_mv <= settings.cutoff_mv + _TEST_MARGIN_MV
        facts.test_done = self.state == "testing" and (near_empty or facts.test_done)
        if readings.open_tap or readings.unmeasured:
            facts.test_wanted = False
        alarms.set("weak_block", bank.short_reason() or self.worn_block)
        if not self.load_shed():
            flat_mv = FLAT_MV + (50 if "undervoltage" in alarms.active else 0)
            low = readings.cell_mv < flat_mv and not bank.dead
            reason = "the bank is very flat" if low else ""
            alarms.follow("undervoltage", reason, dt_ms, 3000 if low else 0)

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
