"""The inverter, its DC bus, and the thyristor that joins the bank to that bus."""

import math

from galena_sim.plant.conduction import HOLDING_A

RECTIFIER_LEVEL = 0.7  # of nominal mains: under it the main rectifier cannot carry the inverter
_HOLD_UP_S = 0.02  # the bus capacitor, at full load
_LEAST_V_PER_CELL = 1.0


class Inverter:
    def __init__(self, cells: int) -> None:
        self.watts = 0.0
        self.inhibited = False
        self.running = True
        self.conducting = False  # the static switch
        self._least_v = _LEAST_V_PER_CELL * cells
        self._reserve_s = _HOLD_UP_S

    def draw(self, seconds: float, level: float, gated: bool, emf_v: float, ohm: float) -> float:
        """The current taken from the bank. Once latched, the thyristor needs no gate."""
        if level >= RECTIFIER_LEVEL:
            self.conducting, self._reserve_s = False, _HOLD_UP_S
            self.running = not self.inhibited
            return 0.0
        room = emf_v**2 - 4 * ohm * self.watts
        if (gated or self.conducting) and not self.inhibited and emf_v > self._least_v and room > 0:
            amps = 2 * self.watts / (emf_v + math.sqrt(room))
            self.conducting, self._reserve_s, self.running = amps > HOLDING_A, _HOLD_UP_S, True
            return amps
        self.conducting = False
        self._reserve_s -= seconds * (1 - (level / RECTIFIER_LEVEL) ** 2)
        self.running = self._reserve_s > 0 and not self.inhibited
        return 0.0
