"""Runs sheets of the circuit in ngspice. Chips and semiconductors are behavioural models."""

import re
import subprocess
import tempfile
from pathlib import Path

from hardware import parts as p
from hardware.sheet import Part

# Subcircuit pins are in the order of the kind's own.
_MODELS = """
.model junction d(is=2.5n n=1.75 rs=0.6 cjo=4p)
.model zener d(bv=24 ibv=10m cjo=50p)
.model ideal d(is=1u n=0.05 rs=1m)
.model closes sw(vt=0.5 vh=0.2 ron=5m roff=10meg)
.model latches csw(it=30m ih=10m ron=5m roff=10meg)
.model fet sw(vt=1.7 vh=0.2 ron=0.12 roff=10meg)
.subckt power_diode a k
D1 a x ideal
V1 x k 0.98
.ends
* Conducts while its gate has had 15 mA lately, and from 40 mA of anode current down to 20 mA.
.subckt thyristor a k g
Vg g gj 0
Dg gj k junction
Bg 0 charge i = 1m * (1 + tanh((i(Vg) - 15m) / 2m))
Rq charge 0 1k
Cq charge 0 10n
Va a x 1.98
D1 x y ideal
S1 y k charge 0 closes
W1 y k Va latches
.ends
.subckt mosfet g d s
S1 d s g s fet
Cg g s 300p
Cd d s 40p
.ends
.subckt pulse_transformer p1 p2 s1 s2
Rp p1 a 1.5
Lp a p2 8m
Ls b s2 8m
Rs b s1 1.5
K1 Lp Ls 0.9995
Rc a p2 5k
.ends
.subckt shunt_amp inp inn ref vs out gnd
B1 x 0 v = min(v(vs) - 0.02, max(0, v(ref) + 20 * v(inp, inn)))
R1 x y 1k
C1 y 0 455p
E1 out 0 y 0 1
.ends
.subckt op_amps ap an bp bn ao bo vs gnd
E1 ao 0 ap an 1e6
E2 bo 0 bp bn 1e6
.ends
.subckt comparators ap an bp bn ao bo vs gnd
B1 ao 0 i = v(ao) / 100 * (1 + tanh(v(an, ap) * 5000))
B2 bo 0 i = v(bo) / 100 * (1 + tanh(v(bn, bp) * 5000))
.ends
.subckt fast_comparator inp inn vs out gnd
B1 out 0 v = v(vs) / 2 * (1 + tanh(v(inp, inn) * 2000))
.ends
"""
_SUBCIRCUITS = {
    p.POWER_DIODE: "power_diode",
    p.BRIDGE_THYRISTOR: "thyristor",
    p.MOSFET: "mosfet",
    p.PULSE_TRANSFORMER: "pulse_transformer",
    p.SHUNT_AMP: "shunt_amp",
    p.OP_AMPS: "op_amps",
    p.COMPARATORS: "comparators",
    p.FAST_COMPARATOR: "fast_comparator",
}


def _card(part: Part) -> str:
    """Parts with no model, such as terminals and mains transformers, are the test's to stand in for."""
    kind = part.kind
    nodes = " ".join(part.nets[name] for _, name, _ in kind.pin_table() if name in part.nets)
    if kind in _SUBCIRCUITS:
        return f"X{part.ref} {nodes} {_SUBCIRCUITS[kind]}"
    if kind.prefix in ("R", "C", "L"):
        return f"{part.ref} {nodes} {kind.amount()}"
    if kind.prefix == "D":
        return f"{part.ref} {nodes} {'zener' if kind == p.RESET_ZENER else 'junction'}"
    return f"R{part.ref} {nodes} 1m" if kind.prefix == "F" else ""


def measure(parts: list[Part], bench: str, analysis: str, **measures: str) -> dict[str, float]:
    """`bench` holds the sources and loads. A measure that finds nothing is left out."""
    lines = [
        "galena",
        _MODELS,
        *map(_card, parts),
        bench,
        ".options rshunt=1e9 method=gear",
        ".control",
        analysis,
    ]
    lines += [f"meas tran {name} {how}" for name, how in measures.items()] + [".endc", ".end", ""]
    with tempfile.TemporaryDirectory() as folder:
        deck = Path(folder) / "deck.cir"
        deck.write_text("\n".join(lines))
        done = subprocess.run(["ngspice", "-b", deck], capture_output=True, text=True, timeout=300)
    if "aborted" in done.stderr or "No. of Data Rows" not in done.stdout:
        raise RuntimeError(done.stderr[-1000:])
    found = dict(re.findall(r"^(\w+)\s*=\s*(\S+)", done.stdout, re.MULTILINE))
    return {name: float(found[name]) for name in measures if name in found}
