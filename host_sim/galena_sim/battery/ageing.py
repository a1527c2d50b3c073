"""Corrosion, stratification and weighted throughput (Schiffer et al., 2007). Time is in hours.

Rates are amperes for each ampere-hour, positive on charge; capacities are shares of the rated one.
"""

from dataclasses import dataclass
from math import exp, log, sqrt

_FULL = 0.9999
_RATED_FLOAT_V = 2.23


def corrosion_v(cell_v: float, soc: float) -> float:
    depth = 1 - soc
    return 1.75 - 10 / 13 * 0.076 * depth + 0.5 * (cell_v - 2.1 + 0.076 * depth)


def corrosion_speed(potential_v: float, celsius: float) -> float:
    """The papers only cite this curve. Its shape here is our assumption: least at 1.76 V, doubling
    with each 50 mV above and each 100 mV below."""
    above_v = potential_v - 1.76
    return exp(log(2) * (max(above_v / 0.05, -above_v / 0.1) + (celsius - 24.85) / 15))


def grow_layer(layer: float, speed: float, potential_v: float, hours: float) -> float:
    if potential_v < 1.74:
        return float(speed * ((layer / speed) ** (1 / 0.6) + hours) ** 0.6)
    return layer + speed * hours


def current_factor(rate: float, bad_charges: float) -> float:
    return sqrt(0.1 / max(abs(rate), 1e-4)) * exp(bad_charges / 3.6 / 3)


def soc_factor(lowest_soc: float, hours_since_full: float, by_current: float) -> float:
    return 1 + (6.614e-5 + 3.307e-3 * (1 - lowest_soc)) * by_current * hours_since_full


def bad_charge(highest_soc: float) -> float:
    return max(0.0, (0.0025 - (0.95 - highest_soc) ** 2) / 0.0025)


def mixing_by_gas(cell_v: float, celsius: float, capacity_ah: float) -> float:
    return 0.1 * sqrt(100 / capacity_ah) * exp(11 * (cell_v - 2.5) + 0.06 * (celsius - 24.85))


def mixing_by_diffusion(celsius: float) -> float:
    return 3600 * 8 * 20e-9 / 0.2**2 * exp(log(2) * (celsius - 20) / 10)


def degradation(
    weighted_cycles: float, cycle_life: float = 600, limit: float = 0.8, steepness: float = 5
) -> float:
    return limit * exp(min(5.0, -steepness * (1 - weighted_cycles / (1.6 * cycle_life))))


@dataclass
class Ageing:
    capacity_ah: float
    float_life_years: float = 10  # to 80 %, at 2.23 V and 25 C
    cycle_life: float = 600
    layer: float = 0.0
    weighted_cycles: float = 0.0
    stratification: float = 0.0
    _lowest_soc: float = 1.0
    _highest_soc: float = 1.0
    _hours_since_full: float = 0.0
    _bad_charges: float = 0.0
    _by_current: float = 0.0  # 0 while not discharging

    def step(self, rate: float, cell_v: float, soc: float, celsius: float, hours: float) -> None:
        potential_v = corrosion_v(cell_v, min(soc, 1.0))
        self.layer = grow_layer(
            self.layer, corrosion_speed(potential_v, celsius), potential_v, hours
        )
        self._hours_since_full += hours
        self._lowest_soc = min(self._lowest_soc, soc)
        if soc >= _FULL:
            self._lowest_soc, self._hours_since_full, self._bad_charges = 1.0, 0.0, 0.0
        growth = 0.0
        if rate < 0:
            if not self._by_current:
                self._bad_charges += bad_charge(self._highest_soc)
                self._by_current = current_factor(rate, self._bad_charges)
            self._highest_soc = soc
            weight = soc_factor(self._lowest_soc, self._hours_since_full, self._by_current)
            weight *= 1 + self.stratification * current_factor(rate, 0)
            self.weighted_cycles -= rate * weight * hours
            growth = (1 - self._lowest_soc) * exp(-3 * self.stratification) * -rate / 0.1 / 30
        elif rate > 0:
            self._by_current, self._highest_soc = 0.0, max(self._highest_soc, soc)
        if cell_v > 2.3:
            growth -= mixing_by_gas(cell_v, celsius, self.capacity_ah)
        remaining = self.stratification * exp(-mixing_by_diffusion(celsius) * hours)
        self.stratification = max(0.0, remaining + growth * hours)

    @property
    def corrosion_loss(self) -> float:
        rated = corrosion_speed(corrosion_v(_RATED_FLOAT_V, 1.0), 25)
        return 0.2 * self.layer / (self.float_life_years * 8760 * rated)

    @property
    def cycling_loss(self) -> float:
        return degradation(self.weighted_cycles, self.cycle_life) - degradation(0, self.cycle_life)
