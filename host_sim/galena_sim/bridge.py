"""Which thyristor conducts when, and the steady state for a fixed firing angle."""

import cmath
from dataclasses import dataclass
from math import exp, pi, radians, sqrt

from galena_sim.conduction import Circuit, Piece
from galena_sim.mains import wave


class Bridge:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.fault = "none"
        self.amps = 0.0
        self.conducting = 0  # +1 or -1: the thyristor of that half-cycle
        self.fired_at = -1.0  # where the gate started a conduction in the last `conduct`

    def conduct(
        self, start: float, end: float, sign: int, gate_from: float, gate_to: float
    ) -> list[Piece]:
        """Run through a part of one half-cycle."""
        circuit, pieces = self.circuit, []
        self.fired_at = -1.0
        shorted = False
        if self.fault != "none" and sign > 0:
            shorted = self.fault == "thyristor_short"
            if shorted:
                gate_from, gate_to = 0.0, pi
            elif self.fault == "thyristor_open":
                gate_to = 0.0
        last_chance = gate_to if gate_to < end else end  # here a call to min() would be slow
        at = start
        while at < end:
            amps = self.amps
            if self.conducting == sign:
                stop, self.amps = circuit.drive(at, end, amps, gate_to)
                pieces.append((at, stop, amps, True))
                at = stop if stop > at + 1e-6 else at + 1e-6
            else:
                fire = gate_from if gate_from > at else at
                if fire >= last_chance:
                    fire = end
                if self.conducting:
                    stop, self.amps = circuit.freewheel(at, fire, amps)
                    pieces.append((at, stop, amps, False))
                if not self.amps:
                    self.conducting = 0
                    fire = fire if fire > circuit.rise else circuit.rise
                    if fire >= pi - circuit.rise:
                        break
                if fire >= last_chance:
                    break
                self.conducting, at = sign, fire
                if not shorted:
                    self.fired_at = fire
                continue
            if not self.amps:
                self.conducting = 0
        return pieces


def steady_pieces(circuit: Circuit, alpha: float, gate_to: float) -> list[Piece]:
    """One half-cycle, crossing to crossing, once nothing changes from one to the next."""
    bridge, amps = Bridge(circuit), 0.0
    for _ in range(200):
        bridge.amps, bridge.conducting = amps, -1 if amps else 0
        pieces = bridge.conduct(0.0, pi, 1, alpha, gate_to)
        change = bridge.amps - amps
        if abs(change) < 1e-7:
            break
        if amps and len(pieces) == 2 and pieces[1][2] > 0 and pieces[1][1] == pi:
            change /= 1 - exp(-pi * circuit.decay)  # continuous: the map is linear, so jump
        elif amps and change > 0:
            change *= 1.5
        amps = max(0.0, amps + change)
    return pieces


def mean_a(circuit: Circuit, pieces: list[Piece]) -> float:
    return max(0.0, sum(circuit.area(piece) for piece in pieces) / pi)


@dataclass(frozen=True)
class SteadyState:
    mean_a: float
    rms_a: float
    peak_a: float
    thd: float  # of the transformer's current, to the 15th harmonic
    ripple_a: float  # rms of the battery current's alternating part
    secondary_rms_a: float
    power_factor: float
    continuous: bool
    harmonics_a: dict[int, float]
    waveform_a: list[float]  # battery current over one half-cycle, in even steps


def steady_state(
    secondary_v: float, hz: float, choke_h: float, ohm: float, emf_v: float, alpha_deg: float
) -> SteadyState:
    """With the gate held to the end of each half-cycle. `ohm` is choke and battery together."""
    circuit = Circuit(secondary_v * sqrt(2), 0.0, 2 * pi * hz * choke_h, ohm)
    circuit.set_emf(emf_v)
    pieces = [p for p in steady_pieces(circuit, radians(alpha_deg), pi) if p[1] > p[0]]
    square = line_square = power = 0.0
    phasors = dict.fromkeys(range(1, 16, 2), 0j)
    for piece in pieces:
        step = (piece[1] - piece[0]) / 400
        for k in range(400):
            angle = piece[0] + (k + 0.5) * step
            amps, share = circuit.current(piece, angle), step / pi
            square += amps**2 * share
            if piece[3]:
                line_square += amps**2 * share
                power += amps * wave(angle, 0.0) * sqrt(2) * share
                for order in phasors:
                    phasors[order] += amps * cmath.exp(1j * order * angle) * sqrt(2) * share
    harmonics = {order: abs(phasor) for order, phasor in phasors.items()}
    distortion = sqrt(sum(amps**2 for order, amps in harmonics.items() if order > 1))
    mean = mean_a(circuit, pieces)
    angles = [(k + 0.5) * pi / 360 for k in range(360)]
    return SteadyState(
        mean_a=mean,
        rms_a=sqrt(square),
        peak_a=max((circuit.peak(piece) for piece in pieces), default=0.0),
        thd=distortion / harmonics[1] if harmonics[1] else 0.0,
        ripple_a=sqrt(max(0.0, square - mean**2)),
        secondary_rms_a=sqrt(line_square),
        power_factor=power / sqrt(line_square) if line_square else 0.0,
        continuous=sum(piece[1] - piece[0] for piece in pieces) > pi - 1e-4,
        harmonics_a=harmonics,
        waveform_a=[
            sum(circuit.current(p, angle) for p in pieces if p[0] <= angle < p[1])
            for angle in angles
        ],
    )
