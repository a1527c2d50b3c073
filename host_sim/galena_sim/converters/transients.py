"""The papers' converters as averaged models under their PI loops, for steps of load and reference."""

import math

_STEP_S = 20e-6  # both sample at 50 kHz

# Inacio's (2022) buck-boost. Each loop's gains are proportional, and integral for each second.
_HENRY, _FARAD, _OHM, _MOST_A = 16.8e-6, 6562.5e-6, 0.001, 52.5
_VOLTAGE_KP, _VOLTAGE_KI = 7.8792, 1050.6
_CURRENT_KP, _CURRENT_KI = 0.2639, 15.708
_LEAST_PASSED = 0.1  # of each period, in which the boost leg feeds the output
_SETTLING_STEPS, _STEPS = 10000, 5000

# Lorencetti's (2018) boost. Each loop is (a z - b) / ((z - 1) (z - pole)), given as a, b and pole.
_BOOST_HENRY, _BOOST_FARAD, _MOST_DUTY = 800e-6, 200e-6, 0.95
_BOOST_VOLTAGE_LOOP = 0.890479788, 0.883107724, 0.015514193
_BOOST_CURRENT_LOOP = 0.127768047, 0.125413538, 0.15489621
_VOLTAGE_DIVIDER = 10


def buck_boost_step(
    battery_v: float, reference_v: float, from_a: float, to_a: float
) -> list[float]:
    """The output each 20 us after a step of load."""
    volts, amps, output = reference_v, 0.0, []
    outer = inner = waiting = 0.0
    for load_a in [from_a] * _SETTLING_STEPS + [to_a] * _STEPS:
        wanted = _VOLTAGE_KP * (reference_v - volts) + outer
        if abs(wanted) < _MOST_A:
            outer += _VOLTAGE_KI * (reference_v - volts) * _STEP_S
        error = max(-_MOST_A, min(_MOST_A, wanted)) - amps
        drive, waiting = waiting, _CURRENT_KP * error + inner
        inner += _CURRENT_KI * error * _STEP_S
        buck = max(0.0, min(1.0, (drive + volts) / battery_v))
        passed = 1.0 if buck < 1 else max(_LEAST_PASSED, min(1.0, (battery_v - drive) / volts))
        amps += (buck * battery_v - _OHM * amps - passed * volts) / _HENRY * _STEP_S
        volts += (passed * amps - load_a) / _FARAD * _STEP_S
        output.append(volts)
    return output[_SETTLING_STEPS:]


class _Loop:
    def __init__(self, gains: tuple[float, float, float], settled: float) -> None:
        self._gains, self._outputs, self._errors = gains, (settled, settled), (0.0, 0.0)

    def step(self, error: float) -> float:
        (a, b, pole), (last, before) = self._gains, self._outputs
        output = (1 + pole) * last - pole * before + a * self._errors[0] - b * self._errors[1]
        self._outputs, self._errors = (output, last), (error, self._errors[0])
        return output


def boost_step(
    battery_v: float, before: tuple[float, float], after: tuple[float, float]
) -> list[float]:
    """The output each 20 us. `before` and `after` are (reference, amps) into a resistor."""
    volts, amps, output = before[0], math.prod(before) / battery_v, []
    outer = _Loop(_BOOST_VOLTAGE_LOOP, amps)
    inner = _Loop(_BOOST_CURRENT_LOOP, 1 - battery_v / volts)
    reference_v, load_a = after
    for _ in range(_STEPS):
        wanted = outer.step((reference_v - volts) / _VOLTAGE_DIVIDER)
        duty = max(0.0, min(_MOST_DUTY, inner.step(wanted - amps)))
        amps += (battery_v - (1 - duty) * volts) / _BOOST_HENRY * _STEP_S
        volts += ((1 - duty) * amps - volts * load_a / reference_v) / _BOOST_FARAD * _STEP_S
        output.append(volts)
    return output
