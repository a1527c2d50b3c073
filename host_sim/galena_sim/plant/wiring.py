"""Mains, bridge, bank and load, wired together. Everything here is a true value."""

from math import degrees, exp, pi, sqrt

from galena.board import EARTH_NEGATIVE, EARTH_POSITIVE
from galena.sensing.frontend import FILTER_MS
from galena_sim.battery.bank import Bank
from galena_sim.plant.catch import Catch
from galena_sim.plant.conduction import Circuit, Piece
from galena_sim.plant.filter import Filter
from galena_sim.plant.load import Inverter
from galena_sim.plant.mains import Mains
from galena_sim.plant.site import Site
from galena_sim.plant.thyristors import Bridge
from galena_sim.scenario import Values

FILTER_S = FILTER_MS / 1000
NOT_FIRED_DEG = 180.0
_BANK_STEP_S = 0.06  # the bank is slow, so it is given the mean of a few half-cycles
# It is given each half-cycle while its current or a cell's voltage moves by more than these.
_CHANGING = 0.01  # of the charge shunt's range
_RAMPING_V_PER_S = 0.001
_NEARLY_FULL = 0.9  # Only such a bank moves by much within a half-cycle.
_CREST = 2.2  # A peak inside a stretch of conduction is never so many times its mean.
_SHORT_OHM = 0.01
_DROP_OUT_V, _RESTART_V = 1.0, 1.05  # of the standing load, for each cell
_DROP_OUT_WITHIN_S = 2.0  # an empty bank falls to nothing in not much longer
_FLAT_V = 1.7  # for each cell: from over this, no stride reaches the drop-out


class Plant:
    def __init__(self, values: Values, comparator_a: float, bank: Bank | None = None) -> None:
        self.values = dict(values)
        self.mains = Mains(values)
        self.bank = bank or Bank(values)
        self.inverter = Inverter(self.bank.cell_count)
        self.bridge = Bridge(Circuit(0.0, 0.0, 1.0, 1.0))
        self.site = Site(self.values) if values["site.solar_w"] or values["site.wind_w"] else None
        self.comparator_a = comparator_a
        self.catch = Catch(self.bank.cell_count, comparator_a)
        self.open = False  # nothing but that is on the terminals
        self.filter = Filter(values["bridge.filter_f"]) if values["bridge.filter_f"] else None
        self.on_filter: Filter | None = None  # This is that filter, while it is alone on them.
        self._pulses: list[Piece] = []  # of current into it, in the last `advance`
        self.time_s = 0.0
        self.contactor_closed = False
        self.switch_gated = False
        self.earth_leg = 0  # of the measuring bridge
        self.shed = False  # the standing load
        self.standing_on = True  # it has the voltage to run
        # Means over the last `advance`:
        self.bridge_a = self.load_a = self.battery_a = self.terminal_v = 0.0
        self.fired_deg = NOT_FIRED_DEG
        self.over_comparator = False
        # The front end's filters, which need the shape of each pulse:
        self.first_pole_a = self.second_pole_a = self.filtered_emf_v = 0.0
        self.charged_ah = self.discharged_ah = 0.0
        self._owed_as = self._owed_s = 0.0
        self._ramping = False
        self.rewire()

    def change(self, changed: Values) -> None:
        self.step_bank()
        self.values.update(changed)
        self.mains.change(self.time_s, changed)
        if changed.get("battery.new_block"):
            self.bank.replace(changed["battery.new_block"] - 1, self.values)
        self.bank.change(self.values)
        self.rewire()

    def set_outputs(self, inhibit: bool, contactor: bool) -> None:
        self.inverter.inhibited = inhibit
        if contactor != self.contactor_closed:
            self.contactor_closed = contactor
            self.rewire()

    def shed_load(self, shed: bool) -> None:
        if shed != self.shed:
            self.shed = shed
            self.rewire()

    def rewire(self) -> None:
        """Work out what is on the terminals, and the circuit that the bridge feeds."""
        values, mains, bank = self.values, self.mains, self.bank
        fault = self.bridge.fault = values["bridge.fault"]
        self.inverter.watts = values["load.watts"]
        whole = values["battery.connected"] and not values["battery.open_block"]
        self.bank_on = whole and fault != "output_short"
        bankless = not whole and fault != "output_short"
        if self.filter and not self.on_filter:
            self.filter.volts = max(0.0, self.terminal_v)
        self.on_filter = self.filter if bankless else None
        was_open, self.open = self.open, bankless and not self.filter
        if self.open and not was_open:
            self.catch.follow(self.terminal_v)
        self.polarity = -1.0 if values["battery.reversed"] else 1.0
        standing_a = 0.0 if self.shed else values["load.standing_a"]
        live = self.on_filter or (self.bank_on and self.polarity > 0)
        self.standing_a = standing_a if live else 0.0
        self.fed = self.contactor_closed and fault != "fuse_open" and mains.level > 0
        if self.bank_on:
            self.ohm = bank.ohm
        elif fault == "output_short":
            self.ohm = _SHORT_OHM
        elif self.on_filter:
            self.ohm = self.on_filter.ohm
        else:
            self.ohm = self.catch.ohm
        self.omega = 2 * pi * mains.hz
        self.bridge.circuit = Circuit(
            sqrt(2) * values["bridge.secondary_v"] * mains.level * self.fed,
            mains.thd,
            self.omega * values["bridge.choke_h"],
            values["bridge.choke_ohm"] + self.ohm,
            values["bridge.freewheel_diode"],
            1 / (self.omega * FILTER_S),
        )
        self._update_emf()

    def _update_emf(self) -> None:
        if self.on_filter:
            self.emf_v = self.on_filter.volts - self.ohm * self.load_a
        else:
            self.emf_v = (
                self.polarity * self.bank.emf_v - self.ohm * self.load_a if self.bank_on else 0.0
            )
        self.bridge.circuit.set_emf(self.catch.volts if self.open else self.emf_v)

    def source_a(self) -> float:
        """From sun and wind, through the contactor and the charge shunt."""
        if not (self.site and self.contactor_closed and self.bank_on and self.emf_v > 1):
            return 0.0
        return self.site.source_w(self.time_s) / max(self.emf_v, self.terminal_v)

    def standing_runs(self) -> bool:
        """Like most equipment, it locks itself out at a low voltage, and restarts a little higher."""
        least_v = _DROP_OUT_V if self.standing_on else _RESTART_V
        volts = self.on_filter.volts if self.on_filter else sum(self.bank.block_emf_v)
        return bool(volts > least_v * self.bank.cell_count)

    def drawing(self) -> bool:
        return self.standing_a > 0 and self.standing_runs()

    def filter_lag(self) -> float:
        """A filter beside the bank delays its current. This is that, over the front end's own lag."""
        return (
            min(1.0, self.filter.farads * self.ohm / FILTER_S)
            if self.filter and self.bank_on
            else 0.0
        )

    def draw_load(self, seconds: float) -> float:
        if self.site:
            self.inverter.watts = self.site.load_w(self.time_s)
        emf_v = self.polarity * self.bank.emf_v if self.bank_on else 0.0
        standing_a = self.standing_a
        if standing_a:
            self.standing_on = self.standing_runs()
            standing_a = standing_a if self.standing_on else 0.0
        if self.filter:  # Its bleeder returns through the load's shunt.
            standing_a += (self.filter.volts if self.on_filter else emf_v) / self.filter.bleeder_ohm
        return standing_a + self.inverter.draw(
            seconds, self.mains.level, self.switch_gated, emf_v - self.ohm * standing_a, self.ohm
        )

    def advance(self, until_s: float, gate_from_s: float, gate_to_s: float) -> None:
        seconds = until_s - self.time_s
        load_a = self.draw_load(seconds)
        if load_a != self.load_a:
            self.load_a = load_a
            self._update_emf()
        age = seconds / FILTER_S
        fade = exp(-age)
        self.second_pole_a = (self.second_pole_a + self.first_pole_a * age) * fade
        self.first_pole_a = faded_a = self.first_pole_a * fade
        steady_v = 0.0 if self.open else self.emf_v
        self.filtered_emf_v = steady_v + (self.filtered_emf_v - steady_v) * fade
        self.fired_deg, self.over_comparator = NOT_FIRED_DEG, False
        coulombs = 0.0
        bridge = self.bridge
        if self.time_s < self.catch.blocked_until_s:
            gate_to_s = 0.0
        if bridge.amps or (
            self.fed and (gate_to_s > self.time_s or bridge.fault == "thyristor_short")
        ):
            coulombs = self._conduct(until_s, gate_from_s, gate_to_s)
        if self.open:
            self._charge_catch(coulombs, seconds, until_s)
        if self.site:
            amps = self.source_a()
            coulombs += amps * seconds
            self.first_pole_a += amps * (1 - fade)
            self.second_pole_a += amps * (1 - fade - fade * age)
        self.account(until_s, coulombs / seconds)
        changing = abs(self.battery_a - self.bank.last_a) > _CHANGING * self.comparator_a
        if self._owed_s >= _BANK_STEP_S or changing or self._ramping:
            before_v = self.emf_v
            self.step_bank()
            if self._ramping and self.bank.soc > _NEARLY_FULL and not self.open:
                # The bank moved while the current flowed, so the filters have seen part of that.
                unseen = (
                    (self.first_pole_a - faded_a) * FILTER_S / coulombs if coulombs else sqrt(fade)
                )
                self.filtered_emf_v += (self.emf_v - before_v) * max(0.0, 1 - unseen)
        if self.mains.drift:
            self.mains.wander(until_s)
            self.rewire()

    def _charge_catch(self, coulombs: float, seconds: float, now_s: float) -> None:
        """The terminals have its voltage while current flows, and none between."""
        pulses, self._pulses, circuit = self._pulses, [], self.bridge.circuit
        share = sum(piece[1] - piece[0] for piece in pulses) / (self.omega * seconds)
        self.catch.take(coulombs, max(map(circuit.peak, pulses), default=0.0), seconds, now_s)
        self._update_emf()
        self.emf_v = self.catch.volts * share
        self.filtered_emf_v += self.emf_v * (1 - exp(-seconds / FILTER_S))

    def _conduct(self, until_s: float, gate_from_s: float, gate_to_s: float) -> float:
        """Runs the bridge, adds its current to the filters, and returns the charge that it gave."""
        bridge, now_s, omega = self.bridge, self.time_s, self.omega
        phase = self.mains.phase(now_s)
        sign = 1 if phase % 2.0 < 1.0 else -1
        start = phase % 1.0 * pi
        end = start + (until_s - now_s) * omega
        gate_from = start + (gate_from_s - now_s) * omega
        gate_to = start + (gate_to_s - now_s) * omega if self.fed else -1.0
        circuit, most_a, total = bridge.circuit, self.comparator_a, 0.0
        while True:
            if bridge.amps or gate_to > start or bridge.fault != "none":
                pieces = bridge.conduct(start, end if end < pi else pi, sign, gate_from, gate_to)
                for piece in pieces:
                    area, first_a, second_a = circuit.weigh(piece, end)
                    total += area
                    self.first_pole_a += first_a
                    self.second_pole_a += second_a
                    near = area * _CREST > most_a * (piece[1] - piece[0])
                    if piece[2] > most_a or (near and circuit.peak(piece) > most_a):
                        self.over_comparator = True
                if self.open:
                    self._pulses += pieces
                if bridge.fired_at >= 0.0:
                    self.fired_deg = degrees(bridge.fired_at)
            if end <= pi:
                break
            start, end, sign = 0.0, end - pi, -sign
            gate_from -= pi
            gate_to -= pi
        if bridge.amps > most_a:
            self.over_comparator = True
        return total / omega

    def account(self, until_s: float, bridge_a: float) -> None:
        seconds, self.time_s = until_s - self.time_s, until_s
        self.bridge_a = bridge_a
        self.terminal_v = self.emf_v + self.ohm * bridge_a
        self.battery_a = amps = (bridge_a - self.load_a) * self.polarity if self.bank_on else 0.0
        coulombs = amps * seconds
        if coulombs > 0.0:
            self.charged_ah += coulombs / 3600.0
        else:
            self.discharged_ah -= coulombs / 3600.0
        if self.on_filter:
            self._charge_filter(self.on_filter, bridge_a, seconds)
        self._owed_as += coulombs
        self._owed_s += seconds

    def _charge_filter(self, filter: Filter, bridge_a: float, seconds: float) -> None:
        before_v = filter.volts
        filter.take(bridge_a - self.load_a + before_v / filter.bleeder_ohm, seconds)
        self.terminal_v += (filter.volts - before_v) / 2
        self._update_emf()

    def hold(self, seconds: float, bridge_a: float) -> None:
        """Stride: the bridge gives this mean current throughout."""
        self.step_bank()
        while seconds > _DROP_OUT_WITHIN_S and self._load_would_drop_out(seconds, bridge_a):
            self._hold_steady(1.0, bridge_a)
            seconds -= 1.0
        self._hold_steady(seconds, bridge_a)

    def _load_would_drop_out(self, seconds: float, bridge_a: float) -> bool:
        bank, amps = self.bank, bridge_a - self.standing_a
        near = (
            self.bank_on
            and amps < 0
            and bank.emf_v < _FLAT_V * bank.cell_count
            and self.standing_runs()
        )
        return near and bank.look_ahead(amps, seconds) < _DROP_OUT_V * bank.cell_count

    def _hold_steady(self, seconds: float, bridge_a: float) -> None:
        self.load_a = self.draw_load(seconds)
        self._update_emf()
        before_v = self.emf_v
        self.account(self.time_s + seconds, bridge_a)
        self.step_bank()
        self.filtered_emf_v = self.emf_v
        self.terminal_v += (self.emf_v - before_v) / 2

    def step_bank(self) -> None:
        if self._owed_s:
            before_v = self.bank.emf_v
            self.bank.step(self._owed_as / self._owed_s, self._owed_s)
            most_v = _RAMPING_V_PER_S * self._owed_s * self.bank.cell_count
            self._ramping = abs(self.bank.emf_v - before_v) > most_v
            self._owed_as = self._owed_s = 0.0
            if self.bank_on and self.ohm != self.bank.ohm:
                self.rewire()
            else:
                self._update_emf()

    def earth_v(self, leg_ohm: float, meter_ohm: float) -> float:
        """Earth's voltage over the negative pole, with the measuring bridge's leg and its meter."""
        to_positive, to_negative = (
            (1 / ohm if (ohm := self.values[f"ground.{pole}_ohm"]) else 0)
            + (self.earth_leg == leg) / leg_ohm
            for pole, leg in (("positive", EARTH_POSITIVE), ("negative", EARTH_NEGATIVE))
        )
        return float(self.terminal_v * to_positive / (to_positive + to_negative + 1 / meter_ohm))

    def block_v(self) -> list[float]:
        return self.bank.block_v(self.battery_a)
