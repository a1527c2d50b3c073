"""Published voltage equations for one cell, in one form that suits any capacity.

Each takes the parameters and a `Point`, whose fields may be numbers or arrays. Resistances are in
ohm ampere-hours, and currents are rates: amperes for each ampere-hour, positive on charge.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

Parameters = dict[str, float]
_POLE_GAP = 1e-3  # no pole is approached closer, so each curve stays finite and never turns back


class Point(NamedTuple):
    depth: Any  # charge removed, as a share of the model's own capacity
    rate: Any
    slow_rate: Any  # `rate` through a lag of `tau_s`
    surface: Any  # 1 after a charge, falling to 0 early in a discharge
    celsius: Any = 25.0


@dataclass(frozen=True)
class Model:
    volts: Callable[[Parameters, Point], Any]
    parameters: dict[str, tuple[float, float, float]]  # published value, lowest, highest
    # How fast a rate uses the capacity up, against the rate itself.
    wear: Callable[[Any, Any], Any] = lambda rate, celsius: rate

    def defaults(self) -> Parameters:
        return {name: row[0] for name, row in self.parameters.items()}


def _over(room: Any) -> Any:
    return 1 / np.maximum(room, _POLE_GAP)


def shepherd(p: Parameters, x: Point) -> Any:
    """Shepherd, 1965. On charge its terms change sign, and the pole is at full."""
    filled = np.where(x.rate > 0, 1 - x.depth, x.depth)
    early = p["a_v"] * np.exp(-p["b"] * np.maximum(filled, 0))
    return (
        p["e0_v"]
        + (p["k"] * _over(1 - filled) + p["r"]) * x.rate
        + np.where(x.rate > 0, -early, early)
    )


def tremblay_2007(p: Parameters, x: Point) -> Any:
    return (
        p["e0_v"]
        - p["k"] * _over(1 - x.depth)
        + p["r"] * x.rate
        + p["a_v"] * np.exp(-p["b"] * x.depth)
    )


def tremblay_2009(p: Parameters, x: Point) -> Any:
    """Tremblay and Dessaint, 2009."""
    slow = np.where(x.slow_rate > 0, _over(x.depth + 0.1), _over(1 - x.depth)) * x.slow_rate
    return (
        p["e0_v"]
        + p["r"] * x.rate
        + p["k"] * (slow - x.depth * _over(1 - x.depth))
        + p["a_v"] * x.surface
    )


def extended(p: Parameters, x: Point) -> Any:
    """Ours: Tremblay's with a sloping rest voltage, and its pole terms free of each other."""
    pole = _over(1 - x.depth)
    slow = np.where(x.slow_rate > 0, p["k_charge"] * _over(x.depth + 0.03), p["k"] * pole)
    rest = p["e0_v"] - x.depth * (p["slope_v"] + p["bend_v"] * x.depth + p["k_rest"] * pole)
    return rest + p["r"] * x.rate + slow * x.slow_rate + p["a_v"] * x.surface


def schiffer(p: Parameters, x: Point) -> Any:
    """Schiffer et al., 2007."""
    soc = np.maximum(1 - x.depth, 0)
    charge = p["rho_c"] * (1 + p["m_c"] * soc / np.maximum(p["c_c"] - soc, 1e-6))
    discharge = p["rho_d"] * (1 + p["m_d"] * x.depth * _over(p["c_d"] - x.depth))
    return p["e0_v"] - p["slope_v"] * x.depth + np.where(x.rate > 0, charge, discharge) * x.rate


COPETTI_AH = 54  # the block that its constants belong to
_COPETTI_REST_RATE = 0.1 / COPETTI_AH  # the paper gives no width for the zone round zero


def copetti_capacity(rate: Any, celsius: Any) -> Any:
    return 1.67 / (1 + 0.67 * (10 * np.abs(rate)) ** 0.9) * (1 + 0.005 * (celsius - 25))


def copetti_efficiency(rate: Any, soc: Any) -> Any:
    return 1 - np.exp(20.73 * (np.minimum(soc, 1) - 1) / (10 * rate + 0.55))


def copetti_discharge(p: Parameters, rate: Any, soc: Any, celsius: Any) -> Any:
    ohm = p["fast_d"] / (1 + (rate * COPETTI_AH) ** 1.3) + p["pole_d"] * _over(soc) ** 1.5 + 0.02
    return p["e0_v"] - p["slope_v"] * (1 - soc) - rate * ohm * (1 - 0.007 * (celsius - 25))


def copetti_charge(p: Parameters, rate: Any, soc: Any, celsius: Any) -> tuple[Any, ...]:
    """The voltage in its zone; then where gassing starts, the ceiling, tau in hours, and the
    charge at which gassing starts."""
    warm = np.maximum(1 - 0.025 * (celsius - 25), 0.1)  # as printed, it turns negative at 65 C
    fast = p["fast_c"] / (1 + (rate * COPETTI_AH) ** 0.86) + 0.036

    def plain(soc: Any) -> Any:
        return 2 + 0.16 * soc + rate * (fast + p["pole_c"] * _over(1 - soc) ** 1.2) * warm

    gassing_v = (2.24 + 1.97 * np.log1p(rate)) * (1 - 0.002 * (celsius - 25))
    ceiling_v = (2.45 + 2.011 * np.log1p(rate)) * (1 - 0.002 * (celsius - 25))
    tau_h = 17.3 / (1 + 852 * rate**1.67)
    onset = 0.8
    for _ in range(5):
        room = np.maximum((gassing_v - 2 - 0.16 * onset) / (rate * warm) - fast, 1e-3)
        onset = np.maximum(1 - (p["pole_c"] / room) ** (1 / 1.2), 0)
    past_h = np.maximum(soc - onset, 0) * copetti_capacity(rate, celsius) / rate
    over_v = gassing_v + (ceiling_v - gassing_v) * (1 - np.exp(-past_h / tau_h))
    return np.where(soc < onset, plain(soc), over_v), gassing_v, ceiling_v, tau_h, onset


def copetti(p: Parameters, x: Point) -> Any:
    """Copetti, Lorenzo and Chenlo, 1993, as corrected from Sousa, 2008."""
    size, soc = np.maximum(np.abs(x.rate), _COPETTI_REST_RATE), 1 - x.depth
    share = np.clip(x.rate / _COPETTI_REST_RATE, -1, 1) / 2 + 0.5
    volts = (1 - share) * copetti_discharge(p, size, soc, x.celsius)
    return volts + share * copetti_charge(p, size, soc, x.celsius)[0] if np.any(share) else volts


# Freitas's 36 Ah block, for each cell; Shepherd's pole is sized to give a knee on charge.
_E0, _R, _A, _B = (2.03233, 1.7, 2.4), (0.01998, 0, 3), (0.1493, 0, 0.4), (338.35, 2, 2000)
_TAU = (30.0, 1, 20000)
MODELS = {
    "shepherd": Model(
        shepherd,
        {"e0_v": (2.05, 1.7, 2.4), "k": (0.1, 0, 3), "r": _R, "a_v": (0.05, 0, 0.4), "b": _B},
    ),
    "tremblay_2007": Model(
        tremblay_2007, {"e0_v": (2.0936, 1.7, 4), "k": (0.06127, 0, 2), "r": _R, "a_v": _A, "b": _B}
    ),
    "tremblay": Model(
        tremblay_2009,
        {"e0_v": _E0, "k": (0.030636, 0, 2), "r": _R, "a_v": _A, "b": _B, "tau_s": _TAU},
    ),
    "copetti": Model(
        copetti,
        {
            "e0_v": (2.085, 1.7, 2.4),
            "slope_v": (0.12, 0, 1),
            "fast_d": (4.0, 0, 40),
            "pole_d": (0.27, 0, 5),
            "fast_c": (6.0, 0, 40),
            "pole_c": (0.48, 0.001, 5),
        },
        lambda rate, celsius: rate / copetti_capacity(rate, celsius),
    ),
    "schiffer": Model(
        schiffer,
        {
            "e0_v": (2.1, 1.7, 2.4),
            "slope_v": (0.076, 0, 1),
            "rho_c": (0.42, 0, 5),
            "m_c": (0.888, 0, 40),
            "c_c": (1.001, 1.0001, 40),
            "rho_d": (0.42, 0, 5),
            "m_d": (0.888, 0, 40),
            "c_d": (1.001, 1, 1.002),
        },
    ),
    "extended": Model(
        extended,
        {
            "e0_v": (2.12, 1.7, 2.4),
            "slope_v": (0.12, 0, 1),
            "bend_v": (0.06, -0.5, 0.5),
            "k_rest": (0.002, 0, 0.2),
            "k": (0.03, 0, 2),
            "k_charge": (0.3, 0, 5),
            "r": (0.2, 0, 3),
            "a_v": (0.03, 0, 0.4),
            "b": _B,
            "tau_s": (120.0, 1, 20000),
        },
    ),
}


def ten_hour_share(model: Model, p: Parameters) -> tuple[float, float]:
    """The depth at which a ten-hour discharge reaches 1.75 V, and the charge given by then."""
    depths, share = np.linspace(0, 1, 2001), 1.0
    for _ in range(8):
        rate = np.full_like(depths, -share / 10)
        volts = model.volts(p, Point(depths, rate, rate, np.exp(-p.get("b", 0) * depths)))
        depth = max(0.05, float(np.interp(-1.75, -np.minimum.accumulate(volts), depths)))
        share = float(depth * rate[0] / model.wear(rate[0], 25.0))
    return depth, share
