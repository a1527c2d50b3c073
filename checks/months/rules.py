"""The three rules of a standby charger, on the plant's true values."""

from collections import deque

from checks.trial import Violation
from galena.battery.voltages import compensated_mv
from galena_sim.scenario import Scenario, per_block
from galena_sim.simulation import Simulation
from galena_sim.trace import Row

_LOOK_EVERY_S = 300.0
FULL = 0.9  # Every block must reach this. The last tenth goes in over days, on float.
_SHORT = 0.8
_DRAINING = 1 / 150  # A bank that loses this much of its capacity in an hour is draining.
_DRAINING_LOOKS = 6  # The 15 minutes that are allowed can lower five means in a row.
_LONG_LOOKS = 24
_LOST_IN_PEAKS = 0.03  # This much of the capacity is over twice what one peak takes.
_LEAST_GAIN = 0.001
_CUT_OFF_V = 1.78  # With the error of a tap, a cell this low may read as the cut-off.
_RESISTIVE = 0.15  # This much wear adds 18 % to the resistance.
_FOR_AN_OPERATOR = ("weak_block", "rejected", "block_resistance")
_WEAK = 0.08  # A weak block has this much more wear than the best.


class Rules:
    def __init__(self, scenario: Scenario) -> None:
        self.simulation = Simulation(scenario, on_row=self._look, every_s=_LOOK_EVERY_S)
        self._bank = self.simulation.plant.bank
        self._settings = scenario.fitted()
        self._looks: deque[float] = deque(maxlen=_LONG_LOOKS + 1)  # These are healthy charges.
        self._alarms_seen = 0
        self._reached_cut_off = False
        self.may_raise: set[str] = set()

    def least_soc(self) -> float:
        return min(cell.soc for cell in self._bank.cells)

    def latches(self) -> list[str]:
        """The active alarms that wait for an operator, and say so in the manual."""
        reasons = {alarm["name"]: alarm["reason"] for alarm in self.simulation.summary.alarms}
        return [
            name
            for name, reason in reasons.items()
            if reason and (name in _FOR_AN_OPERATOR or "latched" in reason)
        ]

    def all_is_well_again(self) -> None:
        self.may_raise, self._reached_cut_off = set(), False

    def judge_alarms(self) -> None:
        """Rule 3: every alarm has a true cause."""
        summary = self.simulation.summary
        self._reached_cut_off |= summary.lowest_block_v_per_cell < _CUT_OFF_V
        summary.lowest_block_v_per_cell = float("inf")
        for alarm in summary.alarms[self._alarms_seen :]:
            if alarm["active"] and not self._is_true(alarm["name"]):
                raise Violation(f"rule 3: a false alarm: {alarm}")
        if self._alarms_seen != len(summary.alarms):
            self._alarms_seen = len(summary.alarms)
            self._looks.clear()

    def _is_true(self, alarm: str) -> bool:
        wear = per_block(self.simulation.plant.values, "battery.wear")
        if alarm == "weak_block":
            return bool(max(wear) - min(wear) > _WEAK)
        if alarm == "block_resistance":
            return bool(max(wear) > _RESISTIVE)
        if alarm == "float_voltage" and self._held_under_float_by_one_block():
            return True
        return self._reached_cut_off if alarm == "undervoltage" else alarm in self.may_raise

    def _held_under_float_by_one_block(self) -> bool:
        """A worn block fills first, and the charger must then hold the current back."""
        settings, volts = self._settings, self.simulation.plant.block_v()
        float_mv = compensated_mv(settings.float_mv, round(10 * self._bank.celsius), settings)
        under = 1 - 1000 * sum(volts) / settings.cells / float_mv
        highest_mv = 1000 * max(volts) / settings.cells_per_block
        return under > settings.float_band_permille / 1000 and highest_mv > settings.recharge_mv

    def _look(self, row: Row) -> None:
        """Rule 1."""
        self.judge_alarms()
        simulation, looks = self.simulation, self._looks
        if not row.healthy:
            looks.clear()
            return
        if simulation.plant.site:  # There, the bank is meant to be drained each night.
            cells = simulation.plant.values["battery.cells_per_block"]
            self._require(min(row.block_v) / cells > 1.7, "flat")
            return
        looks.append(row.soc)
        socs = list(looks)
        falls = [a - b for a, b in zip(socs, socs[1:], strict=False)][-_DRAINING_LOOKS:]
        steady = len(falls) == _DRAINING_LOOKS and min(falls) > _DRAINING * _LOOK_EVERY_S / 3600
        self._require(not steady, "draining")
        if len(looks) == looks.maxlen:
            self._require(socs[0] - socs[-1] < _LOST_IN_PEAKS, "draining in peaks")
            rising = socs[-1] - socs[0] > _LEAST_GAIN
            self._require(rising or self.least_soc() > _SHORT, "short of charge and not gaining")

    def _require(self, condition: bool, what: str) -> None:
        if not condition:
            at_s = self.simulation.plant.time_s
            raise Violation(f"rule 1: the relay is healthy at {at_s:.0f} s, and the bank is {what}")
