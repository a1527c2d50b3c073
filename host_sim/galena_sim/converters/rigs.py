"""A whole discharge on the set-up of one of the two papers, with static converters."""

import random
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from galena.extras.equalisers import fp1250
from galena.extras.equalisers.laws import FULL, load
from galena.settings import EQUALISERS

START_SOC, STOP_SOC = 0.9, 0.2
LAWS = tuple(name for name in EQUALISERS if name not in ("none", "equal"))


@dataclass(frozen=True)
class Rig:
    """The set-up of one of the two papers."""

    nominal_v: float
    capacity_ah: float
    output_a: float
    efficiency: float
    step_s: int
    measured_curves: bool  # Without them, the voltage is flat and has no rate effect.


RIGS = {
    "lorencetti": Rig(24, 5, 96 / 125, 0.9, 5, True),
    "inacio": Rig(14, 10, 137.8 / 14, 1.0, 1, False),
}
SWING_V = 6
_FLAT_V = 13.2
_LOSS_PER_A = 0.1157  # Each ampere costs this share more charge (Lorencetti, 2018).


@dataclass
class Discharge:
    seconds: float = 0.0
    socs: list[list[float]] = field(default_factory=list)  # Each step adds a row.
    references_v: list[list[float]] = field(default_factory=list)


def block_v(rig: Rig, soc: float, amps: float) -> float:
    if not rig.measured_curves:
        return _FLAT_V
    row, part = divmod(min(99.999, max(0.0, 100 * (1 - soc))), 1)
    heights = [c[int(row)] * (1 - part) + c[int(row) + 1] * part for c in fp1250.CURVES]
    height = float(np.interp(amps * 1e6, fp1250.CURRENTS_UA, heights))
    return (fp1250.BASE_UV + fp1250.STEP_UV * height) / 1e6


def make_law(name: str, rig: Rig, capacities_ah: list[float]) -> Any:
    mah = [round(1000 * ah) for ah in capacities_ah]
    socs = [round(FULL * START_SOC)] * len(mah)
    return load(name)(round(1000 * rig.nominal_v), 1000 * SWING_V, mah, socs)


def discharge(
    rig: Rig,
    capacities_ah: list[float],
    law: Any,
    noise: float = 0.0,
    failed: int = 0,
    bare: bool = False,
) -> Discharge:
    """From 90 % until the first block is at 20 %. With no `law` the shares are equal; `bare` is a
    plain string with no converters. `noise` is rms: in volts, and as a share of the current."""
    count, chance, run = len(capacities_ah), random.Random(1), Discharge()
    working = [number != failed for number in range(1, count + 1)]
    socs, amps, references = [START_SOC] * count, [1.0] * count, [rig.nominal_v] * count
    watts = rig.nominal_v * count * rig.output_a
    while True:
        for _ in range(3):
            volts = [block_v(rig, soc, a) for soc, a in zip(socs, amps, strict=True)]
            shares = [
                ref * good for ref, good in zip(volts if bare else references, working, strict=True)
            ]
            drawn = watts / sum(shares) / (1 if bare else rig.efficiency)
            amps = [drawn * share / v for share, v in zip(shares, volts, strict=True)]
        falls = [
            (1 + _LOSS_PER_A * a * rig.measured_curves) * a * rig.step_s / 3600 / ah
            for a, ah in zip(amps, capacities_ah, strict=True)
        ]
        left = min((soc - STOP_SOC) / fall for soc, fall in zip(socs, falls, strict=True) if fall)
        run.seconds += rig.step_s * min(1, left)
        if left <= 1:
            return run
        socs = [soc - fall for soc, fall in zip(socs, falls, strict=True)]
        if law:
            mv = [round(1000 * (v + chance.gauss(0, noise))) for v in volts]
            ma = [round(-1000 * a * chance.gauss(1, noise)) for a in amps]
            references = [ref / 1000 for ref in law.step(mv, ma, working, 1000 * rig.step_s)]
        run.socs.append(socs)
        run.references_v.append(references)
