"""The methods that need only a few points of a log (Freitas, 2016). Discharge currents are
positive here, and voltages are those of the whole block or bank."""

from collections.abc import Sequence
from math import exp
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from galena_tools.fitting.logs import Log

Pair = tuple[float, float]  # ampere-hours removed, and volts


def shepherd_three_points(amps: float, points: Sequence[Pair]) -> tuple[float, float]:
    """Capacity and K, from three points past the exponential zone."""
    (q1, e1), (q2, e2), (q3, e3) = points
    m = (e1 - e2) / (e2 - e3) * (q3 - q2) / (q2 - q1)
    capacity = (q3 - m * q1) / (1 - m)
    return capacity, (e1 - e2) * (capacity - q1) * (capacity - q2) / (amps * capacity * (q2 - q1))


def tremblay_three_points(
    amps: float, capacity_ah: float, ohm: float, full_v: float, knee: Pair, nominal: Pair
) -> dict[str, float]:
    a_v, b = full_v - knee[1], 3 / knee[0]
    e0_v, (q, volts) = full_v + ohm * amps - a_v, nominal
    fading = a_v * exp(-b * q)
    return {
        "a_v": a_v,
        "b_per_ah": b,
        "e0_v": e0_v,
        "k_ohm": (e0_v - volts - ohm * amps + fading)
        * (capacity_ah - q)
        / (capacity_ah * (q + amps)),
        "k_2007_v": (full_v - volts + fading - a_v) * (capacity_ah - q) / q,
    }


def dc_resistance(first: Pair, second: Pair) -> float:
    """From (amps, volts) at the end of each of two steps."""
    return (first[1] - second[1]) / (second[0] - first[0])


def time_constant(seconds: Any, volts: Any) -> float:
    """Offset, drift and amplitude are fitted too, or an error in them would pass for tau."""

    def misfit(log_tau: float) -> float:
        terms = np.column_stack([np.ones_like(seconds), seconds, np.exp(-seconds / exp(log_tau))])
        return float(np.square(terms @ np.linalg.lstsq(terms, volts)[0] - volts).sum())

    bounds = np.log([max(seconds[-1] / 1000, 1e-3), seconds[-1]])
    return exp(minimize_scalar(misfit, bounds=bounds, method="bounded").x)


def survey(log: Log, own_ah: float) -> dict[str, Any]:
    """Whichever of these methods the log has the steps for."""
    found: dict[str, Any] = {}
    amps, steps = -log.amps, np.abs(np.diff(log.amps))
    edges = [0, *(np.flatnonzero(steps > 0.2 * np.abs(amps).max()) + 1), len(amps)]
    stretches = [slice(a, b) for a, b in zip(edges, edges[1:], strict=False) if b - a >= 8]
    loaded = [
        s for s in stretches if amps[s].min() > 0.8 * amps[s].max() > 0.05 * np.abs(amps).max()
    ]
    if not loaded:
        return found
    run, ohm = max(loaded, key=lambda s: s.stop - s.start), 0.0
    seconds, volts, current = (
        log.seconds[run] - log.seconds[run.start],
        log.volts[run],
        float(amps[run].mean()),
    )
    if run.start:
        after = run.start + min(int(np.searchsorted(seconds, 3)), len(seconds) - 1)
        ohm = dc_resistance(*((amps[row], log.volts[row]) for row in (run.start - 1, after)))
        found |= {"dc_resistance_ohm": ohm, "dc_resistance_after_s": seconds[after - run.start]}
        early = slice(0, max(8, int(np.searchsorted(seconds, 300))))
        found["time_constant_s"] = time_constant(seconds[early], volts[early])
    taken = current * seconds / 3600
    knee, *rest = (
        (q, float(np.interp(q, taken, volts))) for q in taken[-1] * np.array([0.02, 0.3, 0.6, 0.95])
    )
    if rest[0][1] > rest[1][1] > rest[2][1]:
        capacity, k_ohm = shepherd_three_points(current, rest)
        found["shepherd_three_points"] = {"capacity_ah": capacity, "k_ohm": k_ohm}
        size = capacity if capacity > taken[-1] else own_ah
        found["tremblay_three_points"] = tremblay_three_points(
            current, size, ohm, volts[0], knee, rest[1]
        )
    return found
