"""The circuit agrees with the firmware and the simulated board, and works in ngspice."""

import math
from dataclasses import replace

import pytest
from simp_sexp import Sexp

from galena.boards.pins import PICO
from galena.sensing import frontend
from galena.settings import Settings
from galena_sim.bridge import steady_state
from galena_sim.controller.board import PRESENT_DELAY_S, PRESENT_LEVEL
from galena_sim.keys import KEYS
from hardware import budget, parts
from hardware.circuit import PARTS, SHEETS, between
from hardware.netlist import checked_netlist
from hardware.spice import measure
from rigs.system import program

RAILS = "V3 3V3 0 3.3\nVr VREF 0 2.5\n"
DEFAULTS = Settings()


def ohms(first, second):
    return between(first, second).kind.amount()


def on_net(name, prefix):
    return [part for part in PARTS if name in part.nets.values() and part.kind.prefix == prefix]


def test_the_netlist_passes_its_rules_check_and_parses():
    text, faults = checked_netlist(PARTS)
    assert faults == 0 and len(Sexp(text).search("/export/components/comp")) == len(PARTS)
    assert len(Sexp(text).search("/export/nets/net/node")) == sum(len(part.nets) for part in PARTS)
    clash = [
        replace(part, nets=part.nets | {"OUT": "3V3"}) if part.kind == parts.REFERENCE else part
        for part in PARTS
    ]
    assert checked_netlist(clash)[1] > 0


def test_pins_and_channels_are_the_firmware_s():
    (pico,) = on_net("VSYS", "A")
    assert (pico.nets[f"GP{PICO['gate']}"], pico.nets[f"GP{PICO['sync_copy']}"]) == ("GATE", "SYNC")
    assert on_net("SELECT_0", "U")[0].nets[f"CH{frontend.RIPPLE}"] == "RIPPLE"


def test_scales_are_the_firmware_s():
    per_volt = 4096 / 2.5
    zero = 4096 * ohms("ZERO", "GND") / (ohms("ZERO", "GND") + ohms("VREF", "ZERO"))
    assert zero == pytest.approx(frontend.ZERO_COUNTS, abs=1)
    for net, cells in [("TERMINALS", 24), *((f"TAP{n}", 6 * n) for n in range(1, 5))]:
        upper, lower = (part.kind.amount() for part in on_net(net, "R"))
        counts = cells * frontend.SPAN_MV_PER_CELL / 1000 * lower / (upper + lower) * per_volt
        assert counts == pytest.approx(
            frontend.SPAN_COUNTS, rel=budget.VOLTAGE["divider, nearest values"][0] / 100
        )
    for shunt, range_ma in (
        (parts.CHARGE_SHUNT, DEFAULTS.charge_range_ma),
        (parts.LOAD_SHUNT, DEFAULTS.load_range_ma),
    ):
        assert range_ma / 1000 * shunt.amount() * 20 * per_volt == pytest.approx(
            frontend.SPAN_COUNTS, rel=0.02
        )
    for source, pole in (("CHARGE_RAW", "POLE1"), ("RIPPLE", "POLE2")):
        assert 1000 * ohms(source, pole) * between(pole, "GND", "C").kind.amount() == pytest.approx(
            frontend.FILTER_MS
        )
    for step, counts in enumerate(frontend.NTC_COUNTS):
        kelvin = 273.15 + (frontend.NTC_FIRST_DC + step * frontend.NTC_STEP_DC) / 10
        probe = parts.NTC.amount() * math.exp(3950 * (1 / kelvin - 1 / 298.15))
        assert counts == pytest.approx(4096 * probe / (probe + ohms("VREF", "NTC")), abs=1)
    assert parts.CHOKE.amount() == pytest.approx(KEYS["bridge.choke_h"].default)


def test_a_calibrated_bank_voltage_holds_a_quarter_percent_and_an_uncalibrated_one_does_not():
    (before, _), _, (over_temperature, _) = budget.totals(budget.VOLTAGE)
    assert over_temperature < 0.25 < before


def power_bench(hz, emf_v):
    return f"Vs AC1 AC2 SIN(0 {70 * 2**0.5} {hz})\nRw BANK_POS cell 0.892\nVb cell 0 {emf_v}\n"


def gates(hz, alpha):
    timing = f"1u 1u 1.28m {1 / hz})"
    return "".join(
        f"I{leg} BRIDGE_POS GATE{leg} PULSE(0 60m {(alpha + 180 * (leg - 1)) / 360 / hz} {timing}\n"
        for leg in (1, 2)
    )


@pytest.mark.parametrize(
    ("hz", "emf_v", "alpha"), [(60, 57.6, 42), (60, 50, 75), (50, 44, 50), (50, 52, 100)]
)
def test_the_power_stage_gives_the_model_s_current(hz, emf_v, alpha):
    program("ngspice")
    span = f"i(Vb) from={0.3 - 2 / hz} to=0.3"
    bench = power_bench(hz, emf_v) + gates(hz, alpha)
    got = measure(
        SHEETS["power"].parts(),
        bench,
        "tran 10u 0.3 0 10u",
        mean=f"avg {span}",
        rms=f"rms {span}",
        peak=f"max {span}",
    )
    model = steady_state(70, hz, 0.0225, 0.902 + 0.01, emf_v, alpha)
    assert list(got.values()) == pytest.approx([model.mean_a, model.rms_a, model.peak_a], rel=0.015)


def sync_bench(source):
    trimmed = f"Rt {next(iter(on_net('VMID', 'RV'))).nets['1']} VMID 530\n"
    return f"{RAILS}{trimmed}Em VMID 0 MIDDLE 0 1\n{source}\n"


@pytest.mark.parametrize(
    ("hz", "level"), [(60, 1.15), (60, 1), (50, 0.85), (45, 0.85), (60, 0.69), (50, 0.4)]
)
def test_the_sync_pulse_s_width_gives_the_mains_level(hz, level):
    program("ngspice")
    edges = {edge: f"when v(SYNC)=1.65 {edge}=1 td={5.25 / hz}" for edge in ("rise", "fall")}
    bench = sync_bench(f"Vs SENSE_AC VMID SIN(0 {11 * level} {hz})")
    got = measure(
        SHEETS["sync"].parts(),
        bench,
        "tran 2u 0.14 0 2u",
        **edges,
        present="min v(MAINS_PRESENT) from=0.08 to=0.14",
    )
    width = 2 * math.asin(frontend.SYNC_PERMILLE / 1000 / level) / (2 * math.pi * hz)
    assert got["fall"] - got["rise"] == pytest.approx(width, rel=0.01)
    assert (got["fall"] + got["rise"]) / 2 == pytest.approx(5.5 / hz, abs=15e-6)
    assert (got["present"] > 2) == (level > PRESENT_LEVEL)


def test_an_outage_holds_sync_high_and_drops_mains_present():
    program("ngspice")
    bench = sync_bench("Bs SENSE_AC VMID v = 11 * sin(377 * time) * (time < 0.1045)")
    got = measure(
        SHEETS["sync"].parts(),
        bench,
        "tran 5u 0.2 0 5u",
        low="min v(SYNC) from=0.1046 to=0.2",
        gone="when v(MAINS_PRESENT)=1.65 fall=last",
    )
    assert got["low"] > 3 and 0.02 < got["gone"] - 0.1045 < PRESENT_DELAY_S


def fire(alpha, drive):
    start = alpha / 360 / 60
    bench = (
        power_bench(60, 57.6)
        + f"V12 12V 0 11.3\nBp GATE 0 v = 3.3 * (time > {start}) * {drive(start)}\n"
    )
    gate_r = on_net("GATE1", "R")[0]
    late = f"from={start + 0.0015} to=0.008"
    return measure(
        SHEETS["power"].parts() + SHEETS["drivers"].parts(),
        bench,
        f"tran 0.5u 8m 0 0.5u\nlet gate = (v({gate_r.nets['1']}) - v(GATE1)) / {gate_r.kind.amount()}",
        gate=f"max gate from={start + 2e-5} to={start + 5e-5}",
        late_gate=f"max gate {late}",
        anode=f"max i(Vb) {late}",
    )


@pytest.mark.parametrize(("train_us", "latches"), [(1280, True), (50, False)])
def test_the_long_train_latches_through_the_choke_and_the_1991_burst_does_not(train_us, latches):
    program("ngspice")
    got = fire(
        39.7,
        lambda start: (
            f"(time < {start + train_us * 1e-6}) * (0.5 + 0.5 * tanh(20 * sin(628319 * time)))"
        ),
    )
    assert 0.06 < got["gate"] < 0.15 and (got["anode"] > 4) == latches


def test_a_pin_that_sticks_high_stops_driving_the_gate():
    program("ngspice")
    assert fire(10, lambda start: "1")["late_gate"] < 1e-4


def current_bench(source):
    return f"{RAILS}Vz VZERO 0 0.039\nRl BUS_NEG 0 1m\nRs 0 BRIDGE_NEG {parts.CHARGE_SHUNT.amount()}\n{source}\n"


def test_the_filter_leaves_under_1_percent_of_ripple():
    program("ngspice")
    wave = steady_state(70, 50, 0.0225, 0.902, 50, 82)
    points = " ".join(
        f"{n / 36000} {amps}" for n, amps in enumerate([*wave.waveform_a, wave.waveform_a[0]])
    )
    bench = current_bench(f"Vw w 0 PWL({points}) r=0\nG1 BRIDGE_NEG 0 w 0 1")
    span = "v(CHARGE) from=0.28 to=0.3"
    got = measure(
        SHEETS["currents"].parts(), bench, "tran 20u 0.3", low=f"min {span}", high=f"max {span}"
    )
    assert [(volts - 0.039) / 0.18 for volts in got.values()] == pytest.approx(
        [wave.mean_a] * 2, rel=0.01
    )


def test_the_comparator_trips_at_the_top_of_the_range_within_20_us():
    program("ngspice")
    tripped = {"at": "when v(OVERCURRENT)=1.65 rise=1"}
    sheet = SHEETS["currents"].parts()
    ramp = measure(
        sheet, current_bench("I1 BRIDGE_NEG 0 PWL(0 0 0.1 20)"), "tran 10u 0.1", **tripped
    )
    step = measure(
        sheet, current_bench("I1 BRIDGE_NEG 0 PWL(0 0 10u 0 11u 20)"), "tran 0.1u 0.1m", **tripped
    )
    assert ramp["at"] * 200 == pytest.approx(DEFAULTS.charge_range_ma / 1000, rel=0.02)
    assert step["at"] - 10e-6 < 20e-6
