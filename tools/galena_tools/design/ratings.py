"""Ratings with margins, warnings, and the files that run a design."""

import math
from typing import Any

from galena.sensing.frontend import SPAN_COUNTS, SPAN_MV_PER_CELL
from galena_sim.errors import InputError
from galena_sim.scenario import load_range_a, parse_scenario
from galena_tools.design.corners import Corner, secondary_for_every_corner
from galena_tools.design.method import Charger, next_fuse_a
from galena_tools.settings_file import toml_values

_TRIP = 2.25  # times the set current, as in 1991; the shunt's range is three times that
_SPAN_V = 2.5 * SPAN_COUNTS / 4096
_AMPLIFIER_GAIN = 20
_DIVIDER_OHM = 20_000
_VOLTAGE_CLASSES = (200, 400, 600, 800, 1200, 1600)
_RIPPLE_A_PER_AH = 0.05  # the usual limit for valve-regulated cells: 5 A rms for each 100 Ah
_SINK_RISE_K = 35  # to 80 C in a 45 C cabinet


def report(charger: Charger, corners: list[Corner], load_w: float) -> dict[str, Any]:
    states = [corner.state for corner in corners]
    line_a = max(state.secondary_rms_a for state in states)
    rms_a, amps = max(state.rms_a for state in states), charger.current_a
    transformer_va = charger.secondary_v * line_a
    primary_a = transformer_va / charger.mains_v
    load_a = load_w / (1.75 * charger.cells)
    range_a = 3 * _TRIP * amps
    load_shunt_a = load_range_a(load_w, charger.cells, charger.capacity_ah)
    volts_class = next(v for v in _VOLTAGE_CLASSES if v >= 2.5 * 1.1 * charger.reverse_v)
    block = charger.cells_per_block() or charger.cells
    return {
        **vars(charger),
        "turns_ratio": charger.mains_v / charger.secondary_v,
        "reverse_v": charger.reverse_v,
        "displacement_va": charger.displacement_va,
        "transformer_va": transformer_va,
        "fuse_a": next_fuse_a(max(1.25 * charger.displacement_va / charger.mains_v, primary_a)),
        "recommended": {
            "transformer_va": 1.25 * transformer_va,
            "secondary_for_every_corner_v": secondary_for_every_corner(charger),
            "choke_rms_a": 1.25 * rms_a,
            "choke_saturation_a": range_a,
            "thyristor_and_diode_v": volts_class,
            "thyristor_and_diode_mean_a": 3 * amps / 2,
            "thyristor_and_diode_rms_a": 3 * rms_a / math.sqrt(2),
            "heat_sink_k_per_w": _SINK_RISE_K / (3 * amps + 2 * load_a),
            "primary_slow_fuse_a": next_fuse_a(1.5 * primary_a),
            "output_fuse_a": next_fuse_a(2 * rms_a),
            "bank_dc_fuse_a": next_fuse_a(2 * max(rms_a, load_a)),
            "charge_shunt_ohm": _SPAN_V / _AMPLIFIER_GAIN / range_a,
            "load_shunt_ohm": _SPAN_V / _AMPLIFIER_GAIN / load_shunt_a,
            "divider_lower_ohm": _DIVIDER_OHM,
            "divider_upper_ohm": [
                round(_DIVIDER_OHM * (cells * SPAN_MV_PER_CELL / 1000 / _SPAN_V - 1), -2)
                for cells in range(block, charger.cells + 1, block)
            ],
            "static_switch_mean_a": 2 * load_a,
            "static_switch_v": volts_class,
        },
        "corners": [
            {"mains": c.mains, "bank": c.bank, "alpha_deg": c.alpha_deg, "most_a": c.most_a}
            | {name: value for name, value in vars(c.state).items() if name != "waveform_a"}
            for c in corners
        ],
        "warnings": _warnings(charger, corners),
    }


def _warnings(charger: Charger, corners: list[Corner]) -> list[str]:
    warnings, amps = [], charger.current_a
    for corner in corners:
        where = f"{corner.mains} mains and a {corner.bank} bank"
        if corner.most_a < charger.capacity_ah / 500:
            warnings.append(f"With {where} it cannot reach the voltage.")
        elif corner.most_a < 0.98 * amps:
            warnings.append(f"With {where} it gives {corner.most_a:.2f} A, not {amps:g} A.")
    ripple_a = max(corner.state.ripple_a for corner in corners)
    if ripple_a > _RIPPLE_A_PER_AH * charger.capacity_ah:
        warnings.append(
            f"Ripple reaches {ripple_a:.1f} A rms, over the usual limit of 5 A for each 100 Ah: "
            "use a larger choke or less current."
        )
    if max(corner.state.peak_a for corner in corners) > 0.8 * 3 * _TRIP * amps:
        warnings.append("The peaks come near the over-current comparator: use a larger choke.")
    if amps > charger.capacity_ah / 4:
        warnings.append("The current is over C/4, which few makers allow.")
    if not charger.cells_per_block():
        warnings.append(f"{charger.cells} cells make no equal blocks, which the firmware needs.")
    return warnings


def scenario_document(charger: Charger, load_w: float) -> dict[str, Any]:
    """A recharge, float, an hour's outage and the recovery, with all of the firmware's settings."""
    block = charger.cells_per_block()
    if not block:
        raise InputError(
            f"{charger.cells} cells do not make up to 16 equal blocks of up to 12 cells"
        )
    hours = math.ceil(0.6 * charger.capacity_ah / charger.current_a) + 4
    document: dict[str, Any] = {
        "duration": f"{2 * hours} h",
        "mains": {"volts": charger.mains_v, "hz": charger.hz},
        "bridge": {
            name: float(f"{getattr(charger, name):.4g}")
            for name in ("secondary_v", "choke_h", "choke_ohm")
        },
        "battery": {
            "blocks": charger.cells // block,
            "cells_per_block": block,
            "capacity_ah": charger.capacity_ah,
        },
        "load": {"watts": round(load_w)},
        "settings": {
            "charge_current_a": charger.current_a,
            "overcurrent_a": _TRIP * charger.current_a,
        },
        "event": [{"at": f"{hours + n} h", "mains": {"level": n}} for n in (0, 1)],
    }
    return document | {"settings": toml_values(parse_scenario(document).settings)}
