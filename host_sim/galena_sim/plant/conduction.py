"""The current of a half-controlled bridge into a battery, in closed form.

While a thyristor conducts, L di/dt + R i = v - E, where v is the rectified secondary until the
crossing and zero after it, when the current freewheels through that thyristor and the other diode,
or through a freewheeling diode if the bridge has one.
Angles are radians from the last crossing.
"""

from math import atan2, cos, exp, hypot, log, pi, sin

from galena_sim.plant.mains import FIFTH, THIRD, rises_through, wave

DROP_V = 3.0  # a thyristor and a diode
_DIODE_V = 1.0
LATCHING_A = 0.04
HOLDING_A = 0.02
_APART = 1e-4  # The filter's rate is kept this far from the circuit's, where `weigh` has a pole.

# One stretch of conduction: from, to, current at the start, and whether the mains drives it.
Piece = tuple[float, float, float, bool]


class Circuit:
    def __init__(
        self,
        peak_v: float,
        thd: float,
        reactance_ohm: float,
        ohm: float,
        diode: bool = False,
        fade: float = 1.0,
    ) -> None:
        """The filter that `weigh` follows has two poles, which each fade by `fade` in a radian."""
        self._freewheeling_v = _DIODE_V if diode else DROP_V
        self._peak_v, self._thd, self._reactance_ohm = peak_v, thd, reactance_ohm
        self._ohm = ohm = max(ohm, 1e-4)
        self.decay = decay = ohm / reactance_ohm  # for each radian
        self._fade = fade = fade if abs(fade - decay) > _APART * fade else decay * (1 + _APART)
        self._pole_gain = fade / (fade - decay)  # A pole multiplies a decaying current by this.
        shares = {1.0: 1.0, 3.0: THIRD * thd, 5.0: FIFTH * thd}
        self._terms = [
            (k, peak_v * share / hypot(ohm, k * reactance_ohm), atan2(k * reactance_ohm, ohm))
            for k, share in shares.items()
            if share
        ]
        # Each harmonic comes with its complex size behind one pole, and behind two.
        self._filtered_terms: list[tuple[float, float, float, float, float, float, float]] = []
        for k, size, lag in self._terms:
            pole = fade / complex(fade, k)
            one, two = size * pole, size * pole * pole
            self._filtered_terms.append((k, size, lag, one.real, one.imag, two.real, two.imag))
        _, self._amps, self._lag = self._terms.pop(0)
        self._emf_v = self._rest_a = self._idle_a = self.rise = 0.0
        self.set_emf(0.0)

    def set_emf(self, emf_v: float) -> None:
        self._emf_v = emf_v + DROP_V
        self._rest_a = self._emf_v / self._ohm
        self._idle_a = (emf_v + self._freewheeling_v) / self._ohm
        self.rise = rises_through(self._emf_v / max(self._peak_v, 1e-9), self._thd)

    def _forced(self, angle: float) -> float:
        amps = self._amps * sin(angle - self._lag) - self._rest_a
        if self._terms:
            for k, size, lag in self._terms:
                amps += size * sin(k * angle - lag)
        return amps

    def current(self, piece: Piece, angle: float) -> float:
        start, _, start_a, driven = piece
        fade = exp((start - angle) * self.decay)
        if driven:
            return self._forced(angle) + (start_a - self._forced(start)) * fade
        return (start_a + self._idle_a) * fade - self._idle_a

    def freewheel(self, start: float, end: float, amps: float) -> tuple[float, float]:
        """Where it stops, `end` at the latest, and the current there."""
        rest_a = self._idle_a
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
            stop = first if first < end else end
            if forced(stop) + free_a * exp((start - stop) * decay) <= 0.0:
                return self._falls_to(0.0, start, stop, start, free_a), 0.0
        floor_a = 0.0
        if gate_end < end:
            floor_a = HOLDING_A
            if start < gate_end and amps < LATCHING_A:
                crest = gate_end if gate_end < last else last
                crest = crest if crest > start else start
                if forced(crest) + free_a * exp((start - crest) * decay) < LATCHING_A:
                    end, floor_a = gate_end, 0.0
                    if forced(end) + free_a * exp((start - end) * decay) > 0:
                        return end, 0.0
        last_a = forced(end) + free_a * exp((start - end) * decay)
        if last_a > floor_a or end <= last:
            return end, last_a if last_a > 0.0 else 0.0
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

    def weigh(self, piece: Piece, now: float) -> tuple[float, float, float]:
        """The piece's area, and what it leaves behind each of the filter's poles at angle `now`.

        The current is a sum of sines, a decay and a constant, and so is each pole's forced
        response. A pole starts from nothing, so it also has a gap to that response, which fades.
        """
        start, end, free_a, driven = piece
        rest_a = first_gap = second_gap = self._rest_a if driven else self._idle_a
        width = end - start
        free_a += rest_a
        area = -rest_a * width
        first = second = -rest_a
        if driven:
            for k, size, lag, one_sin, one_cos, two_sin, two_cos in self._filtered_terms:
                angle = k * start - lag
                sine, cosine = sin(angle), cos(angle)
                free_a -= size * sine
                first_gap -= one_sin * sine + one_cos * cosine
                second_gap -= two_sin * sine + two_cos * cosine
                angle = k * end - lag
                sine, last_cosine = sin(angle), cos(angle)
                area += size * (cosine - last_cosine) / k
                first += one_sin * sine + one_cos * last_cosine
                second += two_sin * sine + two_cos * last_cosine
        decay, gain, fade = self.decay, self._pole_gain, self._fade
        last_a = free_a * exp(-decay * width)
        area += (free_a - last_a) / decay
        if area <= 0.0:
            return 0.0, 0.0, 0.0
        since_start, since_end = fade * (start - now), fade * (end - now)
        of_start, of_end = exp(since_start), exp(since_end)
        first += last_a * gain
        second += last_a * gain * gain - first * since_end
        first_gap -= free_a * gain
        second_gap -= free_a * gain * gain + first_gap * since_start
        return area, first * of_end + first_gap * of_start, second * of_end + second_gap * of_start

    def area(self, piece: Piece) -> float:
        """The current's integral over the piece, in ampere radians."""
        return self.weigh(piece, piece[1])[0]

    def peak(self, piece: Piece) -> float:
        start, end, amps, driven = piece
        if not driven:
            return amps
        return max(self.current(piece, start + (end - start) * k / 60) for k in range(61))
