"""Strides over steady stretches.

Supervisor, guard and sensing still run at each stride. Only the regulator is skipped: the plant is
put where a settled regulator would hold it, at the true current or voltage that *reads* as the
firmware's limit, and the real regulator takes over from there whenever the run turns exact.
"""

from math import degrees, exp, pi
from typing import Any

from galena.board import MAX_TRAIN_PULSES, TRAIN_PERIOD_US
from galena.regulation.firing import HALF_CYCLE
from galena.sensing.frontend import CHARGE, TERMINALS
from galena_sim.controller.frontend import FrontEnd
from galena_sim.plant.conduction import Piece
from galena_sim.plant.thyristors import mean_a, steady_pieces
from galena_sim.plant.wiring import FILTER_S, NOT_FIRED_DEG, Plant

SHORTEST_S, LONGEST_S = 1.0, 600.0
_LONGEST_IN_WEATHER_S = 10.0
_TRICKLE = (
    0.01  # of the charge shunt's range: under it, the firmware judges neither bridge nor sensor
)
# The most that one stride may change:
_MOST_CHANGE_V = 0.002  # for each cell
_COLLAPSED_V, _MOST_CHANGE_COLLAPSED_V = 1.2, 0.02  # under any voltage that the firmware acts at
_MOST_CHANGE_C = 0.1
_MOST_CHANGE_SOC = 0.001
_HIDDEN_ON_FLOAT = {"thyristor_open", "zero"}  # the voltage loop holds a float in spite of these


class Strider:
    def __init__(self, plant: Plant, frontend: FrontEnd) -> None:
        self._plant, self._frontend = plant, frontend
        self._seen_a = 0.0  # what the bridge gave when the run was last exact
        self.restart()

    def restart(self) -> None:
        self.seconds = SHORTEST_S
        self._alpha = pi / 2
        self._solved = (0.0, 0.0)  # current and emf that `_alpha` and `_poles` were found for
        self._poles = (1.0, 1.0)  # each filter pole at the sampling instant, over the mean
        self._at_voltage = True
        self.guessing = False  # the current is only that, so the run must soon be exact again

    def next_seconds(self) -> float:
        plant = self._plant
        if plant.standing_runs() != plant.standing_on:
            self.seconds = SHORTEST_S
        return self.seconds

    def _limits(self, report: dict[str, Any]) -> tuple[float, float]:
        return (
            max(0.0, self._frontend.value_at(CHARGE, report["current_limit"]) / self._poles[1]),
            self._frontend.value_at(TERMINALS, report["voltage_limit"]),
        )

    def settled(self, report: dict[str, Any], mean_bridge_a: float) -> bool:
        """Has the real regulator got to where a stride would put it?"""
        plant, self._seen_a = self._plant, mean_bridge_a
        if plant.mains.drift or report["busy"]:
            return False
        if plant.on_filter and not report["firing"]:
            return mean_bridge_a == 0 and not plant.drawing()
        if not report["firing"]:
            return mean_bridge_a == 0 or (plant.site is not None and not plant.mains.level)
        trickle = mean_bridge_a < _TRICKLE * plant.comparator_a
        faults = {plant.bridge.fault, plant.values["sensors.current"]} - {"none", "ok"}
        if faults - (_HIDDEN_ON_FLOAT if trickle else set()):
            return False
        limit_a, limit_v = self._limits(report)
        above = (plant.emf_v + plant.ohm * mean_bridge_a) / limit_v - 1
        if plant.on_filter:
            return abs(above) < 0.002 and not faults
        if above > -0.001:
            return above < 0.001 or mean_bridge_a == 0
        if faults:
            return False
        return bool(report["saturated"]) or abs(mean_bridge_a - limit_a) < 0.04 * limit_a + 0.003

    def filter_must_move(self, report: dict[str, Any]) -> bool:
        """A stride holds a filter's voltage still, so only the real regulator can change it."""
        if not (self._plant.on_filter and report["firing"]):
            return False
        return abs(self._plant.terminal_v / self._limits(report)[1] - 1) > 0.004

    def stride(self, seconds: float, report: dict[str, Any], sampled: float, lead: float) -> int:
        """Move the plant on. Returns the firing angle as the firmware counts it, or 0.

        That is from the middle of the sync pulse, which comes `lead` before the true crossing.
        """
        plant = self._plant
        amps = self._wanted_a(seconds, report) if report["firing"] else 0.0
        if amps > 0:
            earliest = max(0.0, report["earliest"] * pi / HALF_CYCLE - lead)
            amps = self._find_angle(amps, earliest, sampled - lead)
        bank = plant.bank
        before_v, before_c, before_soc = bank.block_emf_v, bank.celsius, bank.soc
        source_a = plant.source_a()
        plant.hold(seconds, amps + source_a)
        plant.first_pole_a, plant.second_pole_a = (amps * pole + source_a for pole in self._poles)
        plant.bridge.amps, plant.bridge.conducting = 0.0, 0
        plant.fired_deg = degrees(self._alpha) if amps else NOT_FIRED_DEG
        change_v = max(abs(a - b) for a, b in zip(before_v, bank.block_emf_v, strict=True))
        cells = bank.sound_cells[0]
        collapsed = min(bank.cell_v(before_v)) * bank.block_cells[0] < _COLLAPSED_V * cells
        used = max(
            change_v / cells / (_MOST_CHANGE_COLLAPSED_V if collapsed else _MOST_CHANGE_V),
            abs(bank.celsius - before_c) / _MOST_CHANGE_C,
            abs(bank.soc - before_soc) / _MOST_CHANGE_SOC,
            1e-9,
        )
        longest_s = _LONGEST_IN_WEATHER_S if plant.site else LONGEST_S
        if collapsed and plant.battery_a < 0:  # it may fall away at any moment
            longest_s = 2 * SHORTEST_S
        self.seconds = max(SHORTEST_S, min(longest_s, 2 * self.seconds, seconds / used))
        return round((self._alpha + lead) / pi * HALF_CYCLE) if amps else 0

    def _wanted_a(self, seconds: float, report: dict[str, Any]) -> float:
        plant = self._plant
        limit_a, limit_v = self._limits(report)
        if plant.on_filter:
            return min(limit_a, plant.load_a)

        def excess_v(amps: float) -> float:
            ripple_v = plant.ohm * amps * (self._poles[0] - 1)
            return plant.bank.look_ahead(amps - plant.load_a, seconds) + ripple_v - limit_v

        if not self._at_voltage and plant.terminal_v < limit_v * 0.99:
            return limit_a
        amps = min(plant.bridge_a, limit_a)
        excess = excess_v(amps)
        other = amps + 0.01 * limit_a
        other_excess = excess_v(other)
        for _ in range(8):
            if excess == other_excess:
                amps = limit_a if excess < 0 else 0.0
                break
            step = -excess * (other - amps) / (other_excess - excess)
            other, other_excess, amps = amps, excess, max(0.0, min(limit_a, amps + step))
            if abs(amps - other) < 0.02 * limit_a:
                break
            excess = excess_v(amps)
        self._at_voltage = amps < limit_a
        return amps

    def _find_angle(self, amps: float, earliest: float, sample_angle: float) -> float:
        """Returns the current that the bridge gives, which is less if it cannot reach `amps`."""
        plant = self._plant
        solved_a, solved_v = self._solved
        if (
            abs(amps - solved_a) < 0.02 * amps + 0.004
            and abs(plant.emf_v - solved_v) < 0.002 * solved_v
        ):
            return amps
        circuit = plant.bridge.circuit
        train = MAX_TRAIN_PULSES * TRAIN_PERIOD_US * 1e-6 * plant.omega
        latest = pi - circuit.rise
        low, high = earliest, latest
        alpha = max(low, min(self._alpha, high - 1e-3))
        found_a, pieces = 0.0, list[Piece]()
        for turn in range(30 if low < high else 0):
            pieces = steady_pieces(circuit, alpha, alpha + train)
            found_a = mean_a(circuit, pieces)
            if abs(found_a - amps) < 0.003 * amps or (alpha == earliest and found_a < amps):
                break
            low, high = (alpha, high) if found_a > amps else (low, alpha)
            guess = latest - (latest - alpha) * (amps / max(found_a, 1e-9)) ** 0.45
            if guess <= low == earliest:
                alpha = earliest
            else:
                alpha = guess if low < guess < high and turn < 6 else (low + high) / 2
        self._alpha = alpha
        if found_a > 0:
            self._poles = self._filtered(pieces, found_a, sample_angle)
        short = found_a < 0.997 * amps and alpha == earliest
        self._solved = (0.0, 0.0) if short else (amps, plant.emf_v)
        if short and not found_a and self._seen_a:
            # The train ends before a weak secondary reaches the bank, and the real angle hunts.
            self.guessing = True
            return min(amps, self._seen_a)
        return found_a if short else amps

    def _filtered(
        self, pieces: list[Piece], amps: float, sample_angle: float
    ) -> tuple[float, float]:
        circuit = self._plant.bridge.circuit
        first = second = 0.0
        for piece in pieces:
            _, first_a, second_a = circuit.weigh(piece, pi + sample_angle)
            first, second = first + first_a, second + second_a
        age = pi / self._plant.omega / FILTER_S
        fade = exp(-age)
        first /= 1 - fade
        second = (second + first * age * fade) / (1 - fade)
        # What has freewheeled since the latest crossing is not in those sums yet.
        if pieces and not pieces[0][3] and sample_angle > 0:
            start, end, start_a, _ = pieces[0]
            tail = start, min(end, sample_angle), start_a, False
            _, first_a, second_a = circuit.weigh(tail, sample_angle)
            first, second = first + first_a, second + second_a
        return first / amps, second / amps
