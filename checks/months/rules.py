"""The four rules of a standby charger, on the plant's true values."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from checks.reserve import near_its_autonomy, overstated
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
_SETTLES_AT = 0.92  # Under pulses of load, a bank sinks until it accepts what they take.
_LEAST_GAIN = 0.001
_CUT_OFF_V = 1.78  # With the error of a tap, a cell this low may read as the cut-off.
_RESISTIVE = 0.15  # This much wear adds 18 % to the resistance.
_FOR_AN_OPERATOR = ("weak_block", "rejected", "block_resistance", "block_voltage")
_UNEVEN = 0.001  # So much of the rating parts two blocks by 100 mV a cell. Days of heat can do it.
_EVENED_LOOKS = 12  # A block is named for half a day's voltages, so it may just have caught up.
_UNEVEN_LOOKS = 288  # A low block may go unnamed for a day.
_RESERVE_LOOKS, _OVERSTATED_LOOKS = 36, 12  # It is judged every 3 h, and may be wrong for 1 h.
_WEAK = 0.08  # A weak block has this much more wear than the best.


class Rules:
    def __init__(self, scenario: Scenario) -> None:
        self.simulation = Simulation(scenario, on_row=self._look, every_s=_LOOK_EVERY_S)
        self._bank = self.simulation.plant.bank
        self._settings = scenario.fitted()
        self._looks: deque[float] = deque(maxlen=_LONG_LOOKS + 1)  # These are healthy charges.
        self._alarms_seen = self._short_looks = self._overstated_looks = self._all_looks = 0
        self._even_looks = _EVENED_LOOKS
        self._surging = self._healthy = False
        self._reached_cut_off = False
        self.may_raise: set[str] = set()

    def least_soc(self) -> float:
        return min(cell.soc for cell in self._bank.cells)

    def even(self) -> bool:
        """True if no block lacks much more charge than another."""
        blocks = zip(self._bank.cells, self._bank.capacities_ah, self._wear(), strict=True)
        lacks_ah = [(1 - cell.soc) * ah * (1 - wear) for cell, ah, wear in blocks]
        return bool(max(lacks_ah) - min(lacks_ah) < _UNEVEN * self._settings.capacity_mah / 1000)

    def _wear(self) -> list[float]:
        return per_block(self.simulation.plant.values, "battery.wear")

    @contextmanager
    def in_a_surge(self) -> Iterator[None]:
        """A full bank's voltage then says nothing, and neither it nor low battery may be acted on."""
        self._surging = True
        yield
        self._surging = False
        if self.simulation.guest.charger.outputs.low_battery:
            raise Violation("rule 3: low battery has outlasted a surge")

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
        self._reached_cut_off |= summary.lowest_block_v_per_cell < _CUT_OFF_V and not self._surging
        summary.lowest_block_v_per_cell = float("inf")
        for alarm in summary.alarms[self._alarms_seen :]:
            if alarm["active"] and not self._is_true(alarm["name"]):
                raise Violation(f"rule 3: a false alarm: {alarm}")
        if self._alarms_seen != len(summary.alarms):
            self._alarms_seen = len(summary.alarms)
            self._looks.clear()

    def _is_true(self, alarm: str) -> bool:
        wear = self._wear()
        if alarm == "block_voltage":
            lately = self._even_looks < _EVENED_LOOKS
            return lately or not self.even() or max(wear) - min(wear) > _WEAK
        if alarm == "self_test_overdue":
            return bool(self.may_raise) or not self.even()
        if alarm == "low_reserve":
            return near_its_autonomy(self.simulation)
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
        highest_mv = 1000 * max(self._bank.cell_v(volts))
        return under > settings.float_band_permille / 1000 and highest_mv > settings.recharge_mv

    def _look(self, row: Row) -> None:
        """Rule 1."""
        self._even_looks = self._even_looks + 1 if self.even() else 0
        self.judge_alarms()
        self._judge_reserve(row)
        simulation, looks = self.simulation, self._looks
        was_healthy, self._healthy = self._healthy, row.healthy  # A row is a mean since the last.
        if not (row.healthy and was_healthy):
            looks.clear()
            return
        if simulation.plant.site:  # There, the bank is meant to be drained each night.
            self._require(min(self._bank.cell_v(list(row.block_v))) > 1.7, "flat")
            return
        looks.append(row.soc)
        socs = list(looks)
        falls = [a - b for a, b in zip(socs, socs[1:], strict=False)][-_DRAINING_LOOKS:]
        steady = len(falls) == _DRAINING_LOOKS and min(falls) > _DRAINING * _LOOK_EVERY_S / 3600
        self._require(not steady or row.soc > _SETTLES_AT, "draining")
        if len(looks) == looks.maxlen:
            self._require(
                socs[0] - socs[-1] < _LOST_IN_PEAKS or row.soc > _SETTLES_AT, "draining in peaks"
            )
            rising = socs[-1] - socs[0] > _LEAST_GAIN
            self._require(rising or row.soc > _SHORT, "short of charge and not gaining")
            self._short_looks = 0 if rising or self.least_soc() > _SHORT else self._short_looks + 1
            self._require(self._short_looks < _UNEVEN_LOOKS, "short of charge in one block")

    def _judge_reserve(self, row: Row) -> None:
        """Rule 4."""
        self._all_looks += 1
        every = _OVERSTATED_LOOKS if row.state == "discharging" else _RESERVE_LOOKS
        if self._overstated_looks or not self._all_looks % every:
            excess = overstated(self.simulation)
            self._overstated_looks = self._overstated_looks + 1 if excess else 0
            if self._overstated_looks > _OVERSTATED_LOOKS:
                raise Violation(f"rule 4: at {row.time_s:.0f} s, {excess}")

    def _require(self, condition: bool, what: str) -> None:
        if not condition:
            at_s = self.simulation.plant.time_s
            raise Violation(f"rule 1: the relay is healthy at {at_s:.0f} s, and the bank is {what}")
