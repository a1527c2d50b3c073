"""The current of a half-controlled bridge into a battery, in closed form.

While a thyristor conducts, L di/dt + R i = v - E, where v is the rectified secondary until the
crossing and zero after it, when the current freewheels through that thyristor and the other diode.
Angles are radians from the last crossing.
"""

from math import atan2, cos, exp, hypot, log, pi, sin

from galena_sim.mains import FIFTH, THIRD, rises_through, wave

DROP_V = 3.0  # a thyristor and a diode
LATCHING_A = 0.04
HOLDING_A = 0.02

# One stretch of conduction: from, to, current at the start, and whether the mains drives it.
Piece = tuple[float, float, float, bool]


class Circuit:
    def __init__(self, peak_v: float, thd: float, reactance_ohm: float, ohm: float) -> None:
        self._peak_v, self._thd, self._reactance_ohm = peak_v, thd, reactance_ohm
        self._ohm = ohm = max(ohm, 1e-4)
        self.decay = ohm / reactance_ohm  # for each radian
        shares = {1: 1.0, 3: THIRD * thd, 5: FIFTH * thd}
        self._terms = [
            (k, peak_v * share / hypot(ohm, k * reactance_ohm), atan2(k * reactance_ohm, ohm))
            for k, share in shares.items()
            if share
        ]
        _, self._amps, self._lag = self._terms.pop(0)
        self._emf_v = self._rest_a = self.rise = 0.0
        self.set_emf(0.0)

    def set_emf(self, emf_v: float) -> None:
        self._emf_v = emf_v + DROP_V
        self._rest_a = self._emf_v / self._ohm
        self.rise = rises_through(self._emf_v / max(self._peak_v, 1e-9), self._thd)

    def _forced(self, angle: float) -> float:
        amps = self._amps * sin(angle - self._lag) - self._rest_a
        for k, size, lag in self._terms:
            amps += size * sin(k * angle - lag)
        return amps

    def current(self, piece: Piece, angle: float) -> float:
        start, _, start_a, driven = piece
        fade = exp((start - angle) * self.decay)
        if driven:
            return self._forced(angle) + (start_a - self._forced(start)) * fade
        return (start_a + self._rest_a) * fade - self._rest_a

    def freewheel(self, start: float, end: float, amps: float) -> tuple[float, float]:
        """Where it stops, `end` at the latest, and the current there."""
        rest_a = self._rest_a
        last_a = (amps + rest_a) * exp((start - end) * self.decay) - rest_a
        if last_a > HOLDING_A:
            return end, last_a
        if amps <= HOLDING_A:
            return start, 0.0
        return start + log((amps + rest_a) / (HOLDING_A + rest_a)) / self.decay, 0.0

    def drive(self, start: float, end: float, amps: float, gate_end: float) -> tuple[float, float]:
        """Like `freewheel`, with the mains in the loop and the gate on until `gate_end`."""
        free_a, decay, forced = amps - self._forced(start), self.decay, self._forced
        # The current can die only where the mains is under the battery, and falls steadily there.
        first, last = self.rise, pi - self.rise
        if start < first:
            stop = min(first, end)
            if forced(stop) + free_a * exp((start - stop) * decay) <= 0:
                return self._falls_to(0.0, start, stop, start, free_a), 0.0
        floor_a = 0.0
        if gate_end < end:
            floor_a = HOLDING_A
            if start < gate_end and amps < LATCHING_A:
                crest = max(start, min(gate_end, last))
                if forced(crest) + free_a * exp((start - crest) * decay) < LATCHING_A:
                    end, floor_a = gate_end, 0.0
                    if forced(end) + free_a * exp((start - end) * decay) > 0:
                        return end, 0.0
        last_a = forced(end) + free_a * exp((start - end) * decay)
        if last_a > floor_a or end <= last:
            return end, max(last_a, 0.0)
        return self._falls_to(floor_a, max(start, last), end, start, free_a), 0.0

    def _falls_to(self, amps: float, low: float, high: float, start: float, free_a: float) -> float:
        """Newton's method, kept inside the bracket."""
        angle = min(high, low + 0.85 * max(low - start, 0.01))
        for _ in range(40):
            now_a = self._forced(angle) + free_a * exp((start - angle) * self.decay)
            if now_a > amps:
                low = angle
            else:
                high = angle
            slope = (
                self._peak_v * wave(angle, self._thd) - self._emf_v - self._ohm * now_a
            ) / self._reactance_ohm
            step = (amps - now_a) / slope if slope < 0 else pi
            if low <= angle + step <= high:
                angle += step
                if abs(step) < 2e-3:
                    break
            else:
                angle = (low + high) / 2
                if high - low < 1e-5:
                    break
        return angle

    def samples(self, piece: Piece) -> tuple[tuple[float, float, float], ...]:
        """Three (angle, current, weight): Gauss's rule, with which the weights sum to 1."""
        start, end, amps, driven = piece
        middle, offset = (start + end) / 2, (end - start) * 0.3872983346207417
        early, late, decay = middle - offset, middle + offset, self.decay
        if driven:
            forced = self._forced
            free_a = amps - forced(start)
            a, b, c = forced(early), forced(middle), forced(late)
        else:
            a = b = c = -self._rest_a
            free_a = amps - a
        return (
            (early, a + free_a * exp((start - early) * decay), 5 / 18),
            (middle, b + free_a * exp((start - middle) * decay), 8 / 18),
            (late, c + free_a * exp((start - late) * decay), 5 / 18),
        )

    def area(self, piece: Piece) -> float:
        """The current's integral over the piece, in ampere radians."""
        start, end, amps, driven = piece
        fade = (1 - exp((start - end) * self.decay)) / self.decay
        area = -self._rest_a * (end - start)
        if not driven:
            return area + (amps + self._rest_a) * fade
        area += self._amps * (cos(start - self._lag) - cos(end - self._lag))
        for k, size, lag in self._terms:
            area += size * (cos(k * start - lag) - cos(k * end - lag)) / k
        return area + (amps - self._forced(start)) * fade

    def peak(self, piece: Piece) -> float:
        start, end, amps, driven = piece
        if not driven:
            return amps
        return max(self.current(piece, start + (end - start) * k / 60) for k in range(61))
