"""The default cell: Schiffer's charge curve and gassing, with a full discharge and dynamics.

    terminal = rest voltage + series resistance + double layer + diffusion

On charge the three resistances add up to Schiffer's (2007), whose pole near full gives the knee.
That pole sits across the double layer, beside the gassing, so a full cell sinks slowly to float.
On discharge a pole just past empty sits in the diffusion term, placed so that the ten-hour current
reaches 1.75 V at the rated capacity. Resistances are in ohm ampere-hours.
"""

from math import exp

from galena_sim.battery.cell import gassing_a

_FULL_V, _SLOPE_V, _CHARGE_RHO, _CHARGE_M, _CHARGE_POLE = 2.1, 0.076, 0.42, 0.888, 1.001

# Our own, of the size that small blocks show.
_EMPTY_V = 1.92
_SERIES_RHO, _TRANSFER_RHO, _DIFFUSION_RHO = 0.15, 0.03, 0.07
_DISCHARGE_POLE = 1.08
_LEAST_SOC, _MOST_SOC = -0.25, _CHARGE_POLE - 1e-6
_FARAD_PER_AH = 1.5
_DIFFUSION_S = 60.0
_POLE_RHO = ((_EMPTY_V - 1.75) * 10 - _SERIES_RHO - _TRANSFER_RHO - _DIFFUSION_RHO) * (
    _DISCHARGE_POLE - 1
)


def rest_v(soc: float) -> float:
    depth = 1 - soc
    volts = _FULL_V - depth * (_SLOPE_V + depth * (_FULL_V - _SLOPE_V - _EMPTY_V))
    return volts if soc >= 0 else max(0.0, volts - 39 * soc * soc)  # the acid is used up


class DefaultCell:
    def __init__(self, capacity_ah: float, soc: float) -> None:
        self._capacity_ah = capacity_ah
        self.soc = soc
        self.emf_v = rest_v(soc)
        self.ohm = _SERIES_RHO / capacity_ah
        self.gas_a = self.heat_w = 0.0
        self.gassing = 1.0
        self._layer_v = 0.0
        self._slow_a = 0.0

    def step(self, amps: float, seconds: float, celsius: float, keep: bool = True) -> float:
        capacity_ah, soc, layer_v = self._capacity_ah, self.soc, self._layer_v
        slow_a = amps + (self._slow_a - amps) * exp(-seconds / _DIFFUSION_S)
        rho = _DIFFUSION_RHO
        if slow_a < 0:
            rho += _POLE_RHO * (1 - soc) / max(_DISCHARGE_POLE - 1 + soc, 0.002)
        open_v = rest_v(soc)
        base_v = open_v + rho * slow_a / capacity_ah + self.ohm * amps

        # Backward Euler for the double layer, by Newton's method because gassing is exponential.
        siemens = _FARAD_PER_AH * capacity_ah / seconds
        source_a = amps + siemens * layer_v
        gas_ah = capacity_ah * self.gassing
        gas_a = gassing_a(base_v + layer_v, celsius, gas_ah)
        rho = _TRANSFER_RHO
        if source_a > 0:
            pole = _CHARGE_M * max(soc, 0.0) / (_CHARGE_POLE - soc)
            rho = _CHARGE_RHO * (1 + pole) - _SERIES_RHO - _DIFFUSION_RHO
        reaction = capacity_ah / rho
        for _ in range(60):
            change = (source_a - gas_a - (siemens + reaction) * layer_v) / (
                siemens + reaction + 11 * gas_a
            )
            if -0.003 < change < 0.003:
                layer_v += change
                gas_a += 11 * gas_a * change
                break
            layer_v += min(change, 0.2)
            gas_a = gassing_a(base_v + layer_v, celsius, gas_ah)
        stored_a = reaction * layer_v
        volts = base_v + layer_v if base_v + layer_v > 0 else 0.0
        if keep:
            soc += stored_a * seconds / 3600 / capacity_ah
            self.soc = soc if _LEAST_SOC < soc < _MOST_SOC else min(max(soc, _LEAST_SOC), _MOST_SOC)
            self._layer_v, self._slow_a, self.gas_a = layer_v, slow_a, gas_a
            self.emf_v = volts - self.ohm * amps
            self.heat_w = (volts - open_v) * stored_a + volts * gas_a
        return volts
