"""Makes a cell for the plant out of a published voltage equation.

The equations have no dynamics, and near full their resistance is far too high for thyristor
pulses. So the voltage follows them through a double layer, behind a small series resistance.
"""

from math import exp

from galena_sim.battery.cell import gassing_a
from galena_sim.battery.curves import MODELS, Parameters, Point, copetti_efficiency, ten_hour_share

_FARAD_PER_AH = 1.5
_SERIES_RHO = 0.15


class CurveCell:
    def __init__(self, name: str, given: Parameters, capacity_ah: float, soc: float) -> None:
        self._name, self._model = name, MODELS[name]
        self._p = self._model.defaults() | given
        self._empty, share = ten_hour_share(self._model, self._p)
        self._own_ah = capacity_ah / share
        self.soc = soc
        self.ohm = min(_SERIES_RHO, self._p.get("r", 1.0)) / self._own_ah
        self.gas_a = self.heat_w = 0.0
        self.gassing = 1.0
        depth = (1 - soc) * self._empty
        self._point = Point(depth, 0.0, 0.0, exp(-self._p.get("b", 0) * depth))
        self.emf_v = self._volts(self._point)

    def _volts(self, point: Point) -> float:
        return max(0.0, float(self._model.volts(self._p, point)))

    def step(self, amps: float, seconds: float, celsius: float, keep: bool = True) -> float:
        p, old, rate = self._p, self._point, amps / self._own_ah
        slow = rate + (old.slow_rate - rate) * exp(-seconds / p.get("tau_s", 1.0))
        aim = float(slow > 0)
        surface = aim + (old.surface - aim) * exp(-p.get("b", 0) * abs(rate) * seconds / 3600)
        point = Point(old.depth, rate, slow, surface, celsius)
        steady_v = self._volts(point)
        probe = rate if abs(rate) > 1e-4 else 1e-4
        rest_v = self._volts(point._replace(rate=0.0, slow_rate=0.0))
        loaded_v = steady_v if probe == rate else self._volts(point._replace(rate=probe))
        tau_s = max(0.1, (loaded_v - rest_v) / probe * _FARAD_PER_AH)
        final_v = steady_v - self.ohm * amps
        emf_v = final_v + (self.emf_v - final_v) * exp(-seconds / tau_s)
        volts = emf_v + self.ohm * amps
        if keep:
            self.gas_a = self._gas_a(amps, volts, celsius)
            stored = float(self._model.wear(rate, celsius))
            stored -= self.gas_a / self._own_ah * (stored / rate if rate else 1.0)
            least = 1 - p["c_c"] + 1e-5 if self._name == "schiffer" and p["c_c"] < 1.01 else 0.0
            depth = min(1.0, max(least, old.depth - stored * seconds / 3600))
            self._point, self.emf_v = point._replace(depth=depth), emf_v
            self.soc = 1 - depth / self._empty
            self.heat_w = (volts - rest_v) * amps + rest_v * self.gas_a
        return volts

    def _gas_a(self, amps: float, volts: float, celsius: float) -> float:
        if self._name == "schiffer":
            return gassing_a(min(volts, 2.8), celsius, self._own_ah * self.gassing)
        if amps <= 0:
            return 0.0
        if self._name == "copetti":
            return amps * (
                1 - float(copetti_efficiency(amps / self._own_ah, 1 - self._point.depth))
            )
        return amps if self._point.depth <= 0 else 0.0
