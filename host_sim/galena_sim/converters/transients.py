"""The papers' converters as averaged models under their PI loops, for steps of load and reference."""

import math


def buck_boost_step(
    battery_v: float, reference_v: float, from_a: float, to_a: float
) -> list[float]:
    """Inacio's converter under its two PI loops: the output each 20 us after a step of load."""
    step_s, henry, farad, most_a = 20e-6, 16.8e-6, 6562.5e-6, 52.5
    volts, amps, output = reference_v, 0.0, []
    outer = inner = waiting = 0.0
    for turn in range(15000):
        wanted = 7.8792 * (reference_v - volts) + outer
        if abs(wanted) < most_a:
            outer += 1050.6 * (reference_v - volts) * step_s
        error = max(-most_a, min(most_a, wanted)) - amps
        drive, waiting = waiting, 0.2639 * error + inner
        inner += 15.708 * error * step_s
        buck = max(0.0, min(1.0, (drive + volts) / battery_v))
        passed = 1.0 if buck < 1 else max(0.1, min(1.0, (battery_v - drive) / volts))
        amps += (buck * battery_v - 0.001 * amps - passed * volts) / henry * step_s
        volts += (passed * amps - (from_a if turn < 10000 else to_a)) / farad * step_s
        output.append(volts)
    return output[10000:]


def boost_step(
    battery_v: float, before: tuple[float, float], after: tuple[float, float]
) -> list[float]:
    """Lorencetti's converter and loops, likewise. `before` and `after` are (reference, load amps);
    the load is a resistor."""

    def loop(gains: tuple[float, float, float], memory: list[float], error: float) -> float:
        out = (
            (1 + gains[2]) * memory[0]
            - gains[2] * memory[1]
            + gains[0] * memory[2]
            - gains[1] * memory[3]
        )
        memory[:] = out, memory[0], error, memory[2]
        return out

    volts, amps, output = before[0], math.prod(before) / battery_v, []
    outer, inner = [amps, amps, 0.0, 0.0], [1 - battery_v / volts] * 2 + [0.0, 0.0]
    for _ in range(5000):
        wanted = loop((0.890479788, 0.883107724, 0.015514193), outer, (after[0] - volts) / 10)
        duty = max(
            0.0, min(0.95, loop((0.127768047, 0.125413538, 0.15489621), inner, wanted - amps))
        )
        amps += (battery_v - (1 - duty) * volts) / 800e-6 * 20e-6
        volts += ((1 - duty) * amps - volts * after[1] / after[0]) / 200e-6 * 20e-6
        output.append(volts)
    return output
