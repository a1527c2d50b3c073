"""The default cell, and the published models against the vectors of their papers."""

from math import exp

import numpy as np
import pytest

from checks import measured
from galena.battery.curves import soc_permille
from galena.settings import Settings
from galena_sim.battery import ageing, curves
from galena_sim.battery.cell import gassing_a
from galena_sim.battery.curves import MODELS, Point
from galena_sim.battery.default import AGM, DefaultCell
from galena_sim.battery.models import make_cell
from galena_sim.errors import InputError
from galena_sim.scenario import parse_scenario
from galena_tools.fitting import by_hand
from rigs.running import Run
from rigs.system import outside

near = pytest.approx
COPETTI, SCHIFFER = MODELS["copetti"].defaults(), MODELS["schiffer"].defaults()


def hours_to_cut_off(cell, amps):
    return next(n for n in range(1, 10**5) if cell.step(-amps, 30, 25) < 1.75) / 120


@pytest.mark.parametrize("model", ["default", "agm", *MODELS])
def test_every_model_gives_its_rated_capacity_in_ten_hours(model):
    cell = make_cell({"battery.model": model}, 55, 1.0)
    assert hours_to_cut_off(cell, 5.5) == near(10, rel=0.01) and cell.soc == near(0, abs=0.01)


def test_the_default_cell_gives_less_at_higher_rates_and_floats_on_its_gassing():
    given = [amps * hours_to_cut_off(DefaultCell(55, 1), amps) for amps in (2, 5.5, 11, 27)]
    assert given == sorted(given, reverse=True) and given[-1] < 42
    cell = DefaultCell(54, 1)
    assert [cell.step(0.01346, 600, 24.85) for _ in range(900)][-1] == near(2.25, abs=0.001)


def test_the_firmware_s_table_is_the_default_cell():
    cell = DefaultCell(50, 1)
    for _ in range(50):
        volts = [cell.step(-5, 60, 25) for _ in range(12)][-1]
        assert soc_permille(round(1000 * volts), 5000, 50000) / 1000 == near(cell.soc, abs=0.02)


@pytest.mark.parametrize("name", MODELS)
def test_no_pole_makes_a_voltage_jump_back_or_go_infinite(name):
    depth = np.linspace(0, 2, 801)
    for rate in (-1, -0.1, 0, 0.1):
        volts = MODELS[name].volts(
            MODELS[name].defaults(), Point(depth, rate + 0 * depth, rate, 0, 70)
        )
        assert np.isfinite(volts).all() and (rate >= 0 or (np.diff(volts) <= 1e-9).all())


@pytest.mark.parametrize("model", MODELS)
def test_every_model_can_be_the_plant(model):
    events = {"1 h": {"mains.level": 0}, "5 h": {"mains.level": 1}}
    run = Run("6 h", {"battery.model": model, "battery.soc": 0.2}, events, every=60)
    assert run.states == ["recharge", "discharging", "discharged", "recharge"]
    assert (
        run.raised == {"mains_failed", "undervoltage"}
        and run.summary.lowest_block_v_per_cell > 1.73
    )


def tremblay(q, amps, slow_a, e_v, k=0.005106):
    """Freitas's block of six cells and 36 Ah, with discharge positive."""
    p = MODELS["tremblay"].defaults() | {"k": k * 6}
    return 6 * curves.tremblay_2009(p, Point(q / 36, -amps / 36, -slow_a / 36, e_v / 0.8958))


def fading(q):
    return 0.8958 * np.exp(-9.3985 * q)


def test_tremblay():
    volts = [tremblay(q, 7.2, 7.2, fading(q)) for q in (0, 0.3192, 7.2, 18, 25.2)]
    assert volts == near([13.0290, 12.1759, 12.0781, 11.9127, 11.6186], abs=2e-4)
    assert [tremblay(q, -3.6, -3.6, 0.8958) for q in (18, 7.2, 0)] == near(
        [12.9486, 13.1171, 13.2856], abs=2e-4
    )
    assert tremblay(0, -7.54, -7.54, 0.8958) == near(13.5, abs=1e-3)
    old = 6 * curves.tremblay_2007(
        MODELS["tremblay_2007"].defaults(), Point(np.array([0, 0.2]), -0.2, 0, 0)
    )
    assert old == near([13.0658, 12.0781], abs=3e-4)


def test_three_point_methods():
    found = by_hand.tremblay_three_points(
        7.2, 36, 0.00333, 13.0658, (0.3192, 12.17), (7.2, 12.0781)
    )
    assert list(found.values()) == near([0.8958, 9.3985, 12.1940, 0.005106, 0.3676], rel=2e-4)
    points = [(3.6, 12.260), (18, 12.228), (32.4, 11.940)]
    assert by_hand.shepherd_three_points(7.2, points) == near((36, 0.005))
    p = {"e0_v": 12.3, "k": 0.005 * 36, "r": 0, "a_v": 0, "b": 1}
    assert [curves.shepherd(p, Point(q / 36, -0.2, 0, 0)) for q, _ in points] == near(
        [v for _, v in points]
    )


@pytest.mark.parametrize(
    ("soc", "k", "mohm"),
    [
        (0.9, 0.005106, 9.84),
        (0.7, 0.005106, 12.06),
        (0.4, 0.005106, 20.95),
        (0.9, 0.00777, 13.24),
        (0.7, 0.00777, 16.61),
        (0.4, 0.00777, 30.14),
    ],
)
def test_two_step_resistance(soc, k, mohm):
    q, slow_a, ends = 36 * (1 - soc), 7.2, []
    for amps, seconds in ((3, 667), (30, 200)):
        q, slow_a = q + amps * seconds / 3600, amps + (slow_a - amps) * exp(-seconds / 40)
        ends.append((amps, tremblay(q, amps, slow_a, fading(q), k)))
    assert 1000 * by_hand.dc_resistance(*ends) == near(mohm, abs=0.01)


def test_time_constant():
    def step(t):
        return tremblay(7.2 + 7.2 * t / 3600, 7.2, 7.2 * (1 - np.exp(-t / 44.69)), 0)

    assert step(44.69 * np.array([0, 1, 5])) == near([12.1241, 12.0942, 12.0741], abs=2e-4)
    assert by_hand.time_constant(np.arange(300.0), step(np.arange(300.0))) == near(44.69, rel=0.01)


def schiffer(amps, soc, capacity_ah=54, **changes):
    return float(curves.schiffer(SCHIFFER | changes, Point(1 - soc, amps / capacity_ah, 0, 0)))


def test_schiffer_voltage_and_gassing():
    assert [schiffer(5.4, s) for s in (0.5, 0.8, 0.9, 0.95)] == near(
        [2.1412, 2.2752, 2.4667, 2.8329], abs=1e-4
    )
    assert [schiffer(-5.4, s) for s in (1, 0.5, 0.2)] == near([2.0580, 1.9828, 1.8488], abs=1e-4)
    assert schiffer(-5.4, 0.5, rho_d=0.699, m_d=0.0464, c_d=1.75) == near(1.9908, abs=1e-4)
    points = ((2.23, 24.85), (2.25, 24.85), (2.4, 24.85), (2.25, 34.85), (2.4, 34.85))
    assert [1000 * gassing_a(v, c, 54) for v, c in points] == near(
        [10.80, 13.46, 70.07, 24.52, 127.7], rel=5e-4
    )


@pytest.mark.parametrize(
    ("amps", "capacity_ah", "fitted", "volts"),
    [
        (6, 22.98, (2.3216, 0.4074, 0.4488, 4.1921, 31.8578), 2.2429),
        (6, 20.33, (2.2095, 0.2844, 0.3215, 31.8596, 17.2199), 2.2526),
        (-6, 22.98, (2.1002, 0.2591, 0.2461, 0.0027, 22.98), 1.9064),
        (-6, 20.33, (2.1299, 0.2556, 0.2738, 1.8709, 20.33), 1.9175),
    ],
)
def test_freitas_s_own_fits(amps, capacity_ah, fitted, volts):
    names = ["e0_v", "slope_v", *(f"{n}_{'c' if amps > 0 else 'd'}" for n in ("rho", "m", "c"))]
    assert schiffer(amps, 0.5, capacity_ah, **dict(zip(names, fitted, strict=True))) == near(
        volts, abs=1e-4
    )


def test_schiffer_s_knee_taper_and_float():
    soc, knee, taper = 0.5, None, {}
    for second in range(0, 40 * 3600, 2):
        amps = min(5.4, (2.4 - schiffer(0, soc)) / (schiffer(1, soc) - schiffer(0, soc)))
        knee = knee or (amps < 5.4 and (second, soc))
        taper[knee and second - knee[0]] = amps
        soc += (amps - gassing_a(schiffer(amps, soc), 24.85, 54)) * 2 / 3600 / 54
    assert (knee[0] / 3600, knee[1], soc) == near((3.794, 0.8784, 0.99939), rel=1e-3)
    assert [taper[3600], taper[7200], taper[14400], amps] == near(
        [2.416, 1.112, 0.278, 0.0701], rel=3e-3
    )
    assert [schiffer(0.01346, 1.00038), schiffer(0.0217, 1)] == near([2.25, 2.25], abs=1e-3)


@pytest.mark.parametrize(
    ("amps", "celsius", "row"),
    [
        (5.4, 25, (2.3078, 2.4278, 2.6417, 0.9003, 0.6944, 1.9065, 0.9988, 54.000)),
        (5.4, 35, (2.2509, 2.3792, 2.5888, 0.9003, 0.7310, 1.9148, 0.9988, 56.700)),
        (10.8, 25, (2.4450, 2.5992, 2.8166, 0.2934, 0.6591, 1.8336, 0.9828, 40.075)),
    ],
)
def test_copetti(amps, celsius, row):
    rate = amps / 54
    found = [
        *curves.copetti_charge(COPETTI, rate, 0.5, celsius),
        curves.copetti_discharge(COPETTI, rate, 0.5, celsius),
    ]
    found += [curves.copetti_efficiency(rate, 0.5), 54 * curves.copetti_capacity(rate, celsius)]
    assert [float(value) for value in found] == near(row, abs=6e-4)


def test_copetti_s_zones():
    def volts(amps, soc, celsius=25):
        return float(curves.copetti(COPETTI, Point(1 - soc, amps / 54, 0, 0, celsius)))

    assert 12 * volts(1.047, 0.5, 35) == near(25.672, abs=1e-3)
    assert [volts(5.4, 0.7944), volts(0, 0.5)] == near([2.5712, 2.0542], abs=2e-4)
    assert [volts(5.4, 0.663), volts(-5.4, 0.26)] == near([2.4, 1.75], abs=3e-3)
    assert 54 * curves.copetti_capacity(0, 25) == near(90.18)


def test_ageing():
    points = ((2.1412, 0.5), (2.25, 1), (2.4667, 0.9), (1.9908, 0.5))
    assert [ageing.corrosion_v(*point) for point in points] == near(
        [1.7604, 1.825, 1.9313, 1.6852], abs=1e-4
    )
    assert [ageing.soc_factor(0.5, hours, 1) for hours in (24, 100)] == near(
        [1.04127, 1.1720], abs=1e-4
    )
    assert (ageing.mixing_by_gas(2.4, 24.85, 54), ageing.mixing_by_diffusion(20)) == near(
        (0.0453, 0.0144), abs=1e-5
    )
    assert (ageing.bad_charge(0.92), ageing.current_factor(0.02, 3)) == near(
        (0.64, 2.952), abs=1e-3
    )
    assert [ageing.degradation(z) for z in (0, 300, 600, 960, 693.8)] == near(
        [0.00539, 0.02572, 0.12268, 0.8, 0.2], abs=1e-4
    )
    sousa = [ageing.degradation(z, limit=1.4) for z in (0, 830.43, 36.15, 802.26, 856.5)]
    assert sousa == near([0.0094, 0.7129, 0.0114, 0.6156, 0.8166], abs=1e-4)
    layer = 0
    for _ in range(1000):
        layer = ageing.grow_layer(layer, 1, 1.7, 1)
    assert layer == near(63.096, abs=1e-3)


def test_the_agm_model_is_within_60_mv_of_the_logs_that_it_was_not_fitted_to():
    errors = measured.model_errors(AGM, outside("two-cycles.csv").parent)
    held_out = ["cycle 2, discharge", "cycle 2, rest", "cycle 2, charge", "1.0 A"]
    assert max(errors[name] for name in ["cycle 1", "0.5 A", "1.5 A", *held_out]) < 0.06
    assert errors["cycle 2, held"] < 0.25, "amperes, of up to 2.5"


def test_the_gauges_on_measured_discharges_never_promise_much_too_much():
    folder, learnt = outside("two-cycles.csv").parent, {}
    for amps in measured.DISCHARGES_A:
        first = not learnt
        points, early, late = measured.gauge_errors(measured.load(folder, amps), learnt).values()
        assert abs(points) < (15 if first else 10) and -45 < early < 10 and -35 < late < 5


def test_an_agm_bank_is_recharged_floated_tested_and_run_down_with_no_false_alarm():
    keys = {"battery.model": "agm", "battery.soc": 0.8, "settings.battery_type": "agm"}
    keys |= {"settings.recharge_v_per_cell": 2.4, "settings.float_v_per_cell": 2.27}
    run = Run("48 h", keys, {"34 h": {"mains.level": 0}}, every=60)
    assert run.states == ["recharge", "float", "discharging", "discharged"]
    assert run.raised == {"mains_failed", "undervoltage"}
    assert run.volts(32 * 3600, 33 * 3600) == near(24 * 2.27, rel=0.004)


@pytest.mark.parametrize(
    ("cells", "advice"), [(24, "4 cells_per_block 6"), (60, "10 cells_per_block 6")]
)
def test_a_bank_of_single_cells_is_told_how_to_group_them(cells, advice):
    with pytest.raises(InputError, match=f"tap groups of cells: blocks {advice}"):
        parse_scenario({"duration": 1, "battery": {"blocks": cells, "cells_per_block": 1}})
    with pytest.raises(ValueError, match=f"tap groups of cells: blocks {advice}"):
        Settings().change({"blocks": str(cells), "cells_per_block": "1"})
