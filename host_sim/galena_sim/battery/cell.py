"""What the bank asks of a cell model."""

from math import exp
from typing import Protocol

_GAS_A_PER_AH = 0.02 / 100


class Cell(Protocol):
    soc: float
    emf_v: float  # behind `ohm`: what a sudden change of current leaves as it is
    ohm: float
    gas_a: float
    heat_w: float
    gassing: float  # times a new cell's

    def step(self, amps: float, seconds: float, celsius: float, keep: bool = True) -> float:
        """The terminal voltage after that long. With `keep` false, only a look ahead."""


def gassing_a(volts: float, celsius: float, capacity_ah: float) -> float:
    """The Tafel law of Schiffer et al., 2007."""
    power = 11 * (volts - 2.23) + 0.06 * (celsius - 24.85)
    return capacity_ah * _GAS_A_PER_AH * exp(power if power < 30 else 30)
