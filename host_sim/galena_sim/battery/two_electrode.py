"""A valve-regulated cell whose two plates each have their own overvoltage.

    terminal = rest voltage of the acid at the plates + series resistance + the two overvoltages

- Float is after Milner (1967) and Berndt (1997). The positive plate gives off oxygen and corrodes.
  The negative plate takes most of that oxygen back, which is the oxygen cycle, and gives off
  hydrogen with what current is left. Each reaction follows Tafel's law.
- Charge acceptance is after Ekdunge and Simonsson (1989). Lead sulphate must dissolve before it is
  charged, so a plate's current is in proportion to its sulphate, however high the voltage.
- Acid diffuses to the plates in two modes, as in Manwell and McGowan's (1993) two wells. So a fast
  or cold discharge ends with acid left, and a rest brings some of it back.
- The dip at the start of a discharge, or coup de fouet, is after Berndt and Voss (1965). A positive
  plate that has been full for hours has no sulphate crystals for more to grow on.
- The sizes of the double layers are within Jossen's (2006) ranges.

Those forms are given from memory, and were not checked against the papers. The constants of `Make`
are fitted, and the rest are of the usual size.

Currents are rates, in amperes for each ampere-hour, and charges are shares of the capacity.
"""

from dataclasses import dataclass
from math import asinh, exp, log

_SERIES_RHO = 0.064  # In ohm ampere-hours. It gives 7 mohm for a 12 V block of 55 Ah.
_POSITIVE_FARAD, _NEGATIVE_FARAD = 20.0, 1.0  # These are for each ampere-hour.
# Each side reaction has this rate at 25 °C with no overvoltage, which loses 3 % a month.
_OXYGEN, _CORROSION, _HYDROGEN = 2e-5, 2e-5, 3e-5
_OXYGEN_V, _CORROSION_V, _HYDROGEN_V = (mv / 1000 / log(10) for mv in (80, 240, 120))  # A decade.
_SIDE_PER_K = log(2) / 10
_RECOMBINED = 0.95  # This share of a small flow of oxygen reaches the negative plate.
_MOST_RECOMBINED = 0.1  # The separator passes no more than this rate.
_KINETIC_V = 0.0257  # This is 2RT/nF, the scale of Butler and Volmer's law for two electrons.
_DIP_V, _DIP_RATE = 0.02, 0.01  # The dip has half of its depth at that rate.
_DIP_SHARE = 0.004  # New crystals grow within a few times this much discharge.
_DIP_RETURNS_S, _FULL_LACK = 6 * 3600.0, 0.002  # A plate that lacks less loses its crystals.
_LEAST_ACID, _SPENT_V = 0.01, 10.0  # With less acid, the voltage falls this fast to nothing.
_MOST_LACK = 1.5


@dataclass(frozen=True, slots=True)
class Make:
    full_v: float
    slope_v: float
    knee_v: float  # It multiplies the logarithm of the acid's strength, as in Nernst's law.
    acid: float  # An endlessly slow discharge would give this much.
    fast_h: float  # In a steady discharge, the acid at the plates lags by these hours of it.
    slow_h: float
    fast_s: float
    slow_s: float
    diffusion_per_k: float
    exchange: float  # This is each plate's exchange current on discharge.
    reaction_per_k: float
    acceptance: float  # An empty plate takes this rate for each volt of a small overvoltage.
    saturation_v: float  # Beyond this overvoltage, the dissolving of sulphate sets the rate.


# From `python -m checks.measured FOLDER --fit two_electrode`.
VRLA = Make(
    full_v=2.1597,
    slope_v=0.1732,
    knee_v=0.0289,
    acid=1.2826,
    fast_h=0.9328,
    slow_h=1.9846,
    fast_s=1878.6769,
    slow_s=17834.4643,
    diffusion_per_k=0.0327,
    exchange=1.1181,
    reaction_per_k=0.04,
    acceptance=9.4404,
    saturation_v=0.4998,
)


def _overvoltage(
    volts: float, layer: float, drive: float, side: float, side_v: float, *reaction: float
) -> tuple[float, float, float]:
    """One plate's overvoltage after a step, and the rates of its main and its side reaction.

    It is a backward Euler step, in which the double layer is the conductance `layer`. `reaction`
    has the main one's conductances on discharge and on charge, and where the latter saturates.
    """
    giving, taking, saturation_v = reaction
    source = drive + layer * volts
    if source <= side:
        volts = (source - side) / (layer + giving)
        return volts, giving * volts, side
    volts = max(volts, 0.0)
    for _ in range(60):
        gas, easing = side * exp(volts / side_v), 1 / (1 + volts / saturation_v)
        excess = (layer + taking * easing) * volts + gas - source
        change = -excess / (layer + taking * easing * easing + gas / side_v)
        volts = max(volts / 4, volts + min(change, 0.1))
        if -1e-4 < change < 1e-4:
            break
    return volts, taking * volts / (1 + volts / saturation_v), gas * (1 + change / side_v)


class TwoElectrodeCell:
    def __init__(self, capacity_ah: float, soc: float, make: Make = VRLA) -> None:
        self._capacity_ah, self._make = capacity_ah, make
        self.soc = soc
        self.ohm = _SERIES_RHO / capacity_ah
        self.gas_a = self.heat_w = 0.0
        self.gassing = 1.0
        self.positive_v = self.negative_v = 0.0  # Each is positive on charge.
        self._lacks = (1 - soc, 1 - soc)  # The positive and the negative plate have this sulphate.
        self._lags = (0.0, 0.0)
        self._bare = float(1 - soc < _FULL_LACK)  # It is 1 with no crystals on the positive plate.
        self.emf_v = self._rest_v(1 - soc)

    def _rest_v(self, depth: float) -> float:
        make = self._make
        strength = 1 - depth / make.acid
        volts = make.full_v - make.slope_v * depth
        if strength > _LEAST_ACID:
            return volts + make.knee_v * log(strength)
        return max(
            0.0, volts + make.knee_v * log(_LEAST_ACID) + _SPENT_V * (strength - _LEAST_ACID)
        )

    def step(self, amps: float, seconds: float, celsius: float, keep: bool = True) -> float:
        make, rate = self._make, amps / self._capacity_ah
        hours, kelvin = seconds / 3600, celsius - 25
        (positive_lack, negative_lack), (fast, slow) = self._lacks, self._lags
        warmth, sides = exp(make.reaction_per_k * kelvin), self.gassing * exp(_SIDE_PER_K * kelvin)
        load = max(-rate, 1e-6)
        strength = max(_LEAST_ACID, 1 - (1 - self.soc + fast + slow) / make.acid)
        kinetic_v = _KINETIC_V * asinh(load / (2 * make.exchange * warmth * strength))
        dip_v = _DIP_V * self._bare * load / (load + _DIP_RATE)
        taking = make.acceptance * warmth

        corrosion = _CORROSION * sides * exp(max(0.0, self.positive_v) / _CORROSION_V)
        positive_v, positive, oxygen = _overvoltage(
            self.positive_v,
            _POSITIVE_FARAD / seconds,
            rate - corrosion,
            _OXYGEN * sides,
            _OXYGEN_V,
            load / (kinetic_v + dip_v),
            taking * positive_lack,
            make.saturation_v,
        )
        recombined = _RECOMBINED * oxygen / (1 + oxygen / _MOST_RECOMBINED)
        negative_v, negative, hydrogen = _overvoltage(
            self.negative_v,
            _NEGATIVE_FARAD / seconds,
            rate - recombined,
            _HYDROGEN * sides,
            _HYDROGEN_V,
            load / kinetic_v,
            taking * negative_lack,
            make.saturation_v,
        )

        stored, speed = (positive + negative) / 2, exp(make.diffusion_per_k * kelvin)
        fast_aim, slow_aim = -stored * make.fast_h / speed, -stored * make.slow_h / speed
        fast = fast_aim + (fast - fast_aim) * exp(-seconds * speed / make.fast_s)
        slow = slow_aim + (slow - slow_aim) * exp(-seconds * speed / make.slow_s)
        rest_v = self._rest_v(1 - self.soc - stored * hours + fast + slow)
        volts = max(0.0, rest_v + positive_v + negative_v + self.ohm * amps)
        if keep:
            self.positive_v, self.negative_v, self._lags = positive_v, negative_v, (fast, slow)
            self._store(positive, negative, seconds)
            lost = (oxygen + corrosion + recombined + hydrogen) / 2
            self.emf_v, self.gas_a = volts - self.ohm * amps, lost * self._capacity_ah
            self.heat_w = (volts - rest_v) * stored * self._capacity_ah + volts * self.gas_a
        return volts

    def _store(self, positive: float, negative: float, seconds: float) -> None:
        hours, (positive_lack, negative_lack) = seconds / 3600, self._lacks
        positive_lack = min(_MOST_LACK, max(0.0, positive_lack - positive * hours))
        negative_lack = min(_MOST_LACK, max(0.0, negative_lack - negative * hours))
        self._lacks = (positive_lack, negative_lack)
        self.soc = 1 - (positive_lack + negative_lack) / 2
        if positive < 0:
            self._bare *= exp(positive * hours / _DIP_SHARE)
        elif positive_lack < _FULL_LACK:
            self._bare = 1 + (self._bare - 1) * exp(-seconds / _DIP_RETURNS_S)
