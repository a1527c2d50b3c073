"""Ready is earned: the bank keeps proving that it is full, or that it holds more than ever."""

import random
from types import SimpleNamespace

import pytest

from galena import causes
from galena.battery.estimate import Estimate
from galena.faults import Faults
from galena.outputs.proof import Proof
from galena.plan import Plan
from galena.sensing.blocks import Taps
from galena.settings import Settings
from rigs.running import AGM, FULL, HOUR, OFF, ON, Bench, Run

MINUTE = 60


def faults_each_second(seconds, state="recharge"):
    """Each second is a cell's millivolts and the bank's milliamperes."""
    settings, faults, plan = Settings(), Faults(), Plan()
    settings.change({"blocks": "1"})
    estimate, proof, blocks = Estimate(settings, {}), Proof(faults), Taps(settings)
    plan.enter(state, False, False)
    found = []
    for cell_mv, battery_ma in seconds:
        readings = SimpleNamespace(
            cell_mv=cell_mv,
            block_cell_mv=[cell_mv],
            battery_ma=battery_ma,
            drift_ma=67,
            load_ma=max(0, -battery_ma),
            load_clipped=False,
            temperature_dc=250,
            blocks=blocks,
        )
        estimate.step(readings, 1000)
        proof.demand(readings, estimate, plan, False, 1000)
        found.append(set(faults.present))
    return found


def swinging(seconds_each_way, in_ma, out_ma, hours):
    cycle = [in_ma] * seconds_each_way + [-out_ma] * seconds_each_way
    return [(1810, ma) for ma in cycle * (hours * HOUR // len(cycle))]


@pytest.mark.parametrize("seconds_each_way", [1, 8, 40, 100, 300, 600])
def test_a_current_that_swings_to_and_fro_proves_nothing(seconds_each_way):
    found = faults_each_second(swinging(seconds_each_way, 400, 400, hours=4))
    assert all(causes.LOSING_CHARGE in present for present in found[HOUR:])


@pytest.mark.parametrize("seconds_each_way", [1, 8, 40, 100])
def test_bursts_that_gain_on_the_whole_do(seconds_each_way):
    assert not any(faults_each_second(swinging(seconds_each_way, 1600, 400, hours=2)))


def test_a_flat_bank_whose_voltage_only_hunts_is_named():
    """A weak transformer feeds the standing load in bursts, and the bank gains nothing."""
    found = faults_each_second((1730 + 10 * (second % 4 > 1), 0) for second in range(660))
    assert found[-1] == {causes.UNDER_FLOAT}


def test_a_gain_that_the_shunts_drift_could_explain_proves_nothing():
    assert faults_each_second([(2000, 60)] * 8 * MINUTE)[-1] == {causes.UNDER_FLOAT}
    assert not any(faults_each_second([(2000, 120)] * HOUR))


@pytest.mark.parametrize("seed", range(20))
def test_whatever_the_current_does_no_hour_is_ready_unless_the_bank_ends_it_no_lower(seed):
    chance, amps = random.Random(seed), []
    while len(amps) < 4 * HOUR:
        amps += [chance.choice([-1, 1]) * chance.randrange(2000)] * chance.randrange(1, 400)
    found = faults_each_second((1950, ma) for ma in amps)
    two_draws_mas = 2 * 2000 * 7 * MINUTE
    for start in range(0, 3 * HOUR, MINUTE):
        hour = slice(start, start + HOUR)
        assert any(found[hour]) or sum(amps[hour]) > -two_draws_mas


def test_a_float_voltage_that_takes_a_large_current_to_hold_proves_nothing():
    run = Run(20 * HOUR, FULL, {10 * HOUR: {"battery.gassing": 40}}, every=600)
    assert all(row.healthy for row in run.between(0, 10 * HOUR))
    assert min(run.amps(11 * HOUR)) > 0.3 and run.summary.state == "float"
    assert not any(row.healthy for row in run.between(16 * HOUR))
    assert "large current" in run.summary.alarms[0]["reason"]


def test_peaks_during_a_long_recharge_raise_nothing():
    events = {HOUR: OFF, 9 * HOUR: ON}
    for start in range(10 * HOUR, 30 * HOUR, 2 * HOUR):
        events |= {start: {"load.standing_a": 18}, start + 120: {"load.standing_a": 1}}
    run = Run(32 * HOUR, FULL | {"load.standing_a": 1}, events, every=600)
    assert run.raised <= {"mains_failed", "undervoltage"} and run.rows[-1].state == "recharge"


def test_a_bank_that_stays_low_on_a_weak_transformer_does_not_return_to_ready():
    keys = {"mains.hz": 50, "battery": {"blocks": 2, "capacity_ah": 8, "soc": 0.2}}
    keys["bridge"] = {"secondary_v": 29.4, "choke_h": 0.04, "choke_ohm": 1.13}
    keys["settings"] = {"charge_current_a": 1, "overcurrent_a": 2.25, "secondary_v": 44.5}
    run = Run(6 * HOUR, keys | {"load.standing_a": 0.45}, every=300)
    assert run.rows[-1].soc < 0.25 and not any(row.healthy for row in run.between(3 * HOUR))


def test_the_time_of_a_recharge_counts_from_the_bank_s_lowest_point():
    events = {HOUR: {"load.standing_a": 3.3}, 35 * HOUR: {"load.standing_a": 0.9}}
    run = Run(90 * HOUR, FULL, events, every=HOUR)
    (began_s, ended_s) = run.entered("recharge")[1], run.entered("float")[1]
    assert ended_s - began_s > (2 * 55 / 2 + 8) * HOUR and "charge_timeout" not in run.raised


def test_a_bank_that_passed_for_full_as_it_cooled_may_take_what_the_heat_drained():
    events = {HOUR: {"battery.ambient_c": 54}, 16 * HOUR: {"battery.ambient_c": 20}}
    run = Run(
        30 * HOUR, FULL | {"load.standing_a": 1.5, "settings.charge_current_a": 4}, events, 600
    )
    assert min(row.soc for row in run.rows) < 0.96 and "float_voltage" not in run.raised


def test_a_moment_with_no_current_does_not_clear_a_bank_that_takes_too_much():
    hungry, moments = [(2200, 3000)] * 12 * HOUR, ([(2200, 3000)] * 60 + [(2200, 0)] * 5) * 20
    found = faults_each_second(hungry + moments + [(2200, 20)] * MINUTE, "float")
    assert all(found[len(hungry) - 1 : -MINUTE]) and not found[-1]


PULSED = FULL | {"settings.method": "pulsed_current", "settings.load_range_a": 28}
PULSED |= {"load.standing_a": 0.9}


@pytest.mark.parametrize("make", [AGM, {}], ids=["agm", "default"])
@pytest.mark.parametrize(("into_s", "seconds"), [(160, 44), (280, 120), (20, 120)])
@pytest.mark.quick_cases(2)
def test_a_peak_in_a_method_s_rest_raises_nothing(make, into_s, seconds):
    bench = Bench(PULSED | make)
    for state in ("resting", "pulse", "resting"):
        bench.until(state, step=0.5)
    bench.wait(into_s)
    for amps, wait_s in ((17, seconds), (0.9, 40 * MINUTE)):
        bench.change({"load.standing_a": amps})
        bench.wait(wait_s)
    assert not bench.simulation.summary.alarms and bench.board.healthy


def test_a_drain_in_a_method_s_rest_still_ends_the_proof():
    found = faults_each_second([(2150, 0)] * 5 * MINUTE + [(2150, -200)] * 8 * MINUTE, "resting")
    assert not any(found[: 11 * MINUTE]) and found[-1] == {causes.LOSING_CHARGE}
