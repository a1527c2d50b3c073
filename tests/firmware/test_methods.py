"""The optional charge methods, and the tables of all of them."""

import pytest

from checks.states import every_method, flaws, reachable
from galena.methods import Method, load
from galena.ports.registers import STATES
from galena_sim.scenario import load_scenario
from galena_tools.commands.methods import judge
from rigs.running import FULL, Bench, Run

TESTS = ["test_open", "test_short", "bulk"]
BQ2031 = ["two_step_voltage", "two_step_current", "pulsed_current"]


@pytest.mark.parametrize("name", every_method())
def test_no_dead_end_and_a_fault_stops_every_charging_state(name):
    method = every_method()[name]
    assert not flaws(method) and reachable(method, method.start) <= set(STATES)


def test_the_checker_finds_flaws():
    limits = {"on": None, "stuck": None, "lost": None}
    found = flaws(Method("on", limits, ((("on",), load, 0, "stuck"),), off_grid=True))
    assert {
        "stuck is a dead end",
        "lost is never reached",
        "a fault does not stop on at once",
    } <= set(found)


def test_two_step_voltage_absorbs_until_the_tail_current():
    run = Run(load_scenario("two-step-voltage"), every=60)
    assert run.states == [*TESTS, "absorption", "float"] and not run.raised
    absorbing = [row for row in run.rows if row.state == "absorption"]
    assert absorbing[-1].current_a == pytest.approx(0.2, abs=0.015)
    assert absorbing[-1].bank_v == pytest.approx(
        24 * (2.42 - 0.005 * (absorbing[-1].temperature_c - 25)), rel=0.0025
    )


def test_two_step_current_pulses_without_overcharging():
    run = Run(load_scenario("two-step-current"), every=10)
    kept = [row for row in run.rows if row.state == "maintenance"][100:]
    assert run.states == [*TESTS, "maintenance"] and max(row.bank_v for row in kept) < 24 * 2.256
    assert {0, 4} <= {round(10 * row.current_a) for row in kept} <= {0, 1, 2, 3, 4}


def test_pulsed_current_rests_and_pulses():
    run = Run(load_scenario("pulsed-current"), every=60)
    assert run.states[:6] == [*TESTS, "resting", "pulse", "resting"] and not run.raised
    assert run.summary.highest_block_v_per_cell < 2.44


@pytest.mark.parametrize("method", BQ2031)
def test_a_failed_test_latches_until_cleared(method):
    keys = {"settings.method": method, "battery.shorted_cells": [0, 0, 1, 0]}
    run = Run(110, keys, {40: {"battery.shorted_cells": 0}, 90: {"console": "clear"}})
    assert run.states == [*TESTS[:2], "rejected", *TESTS] and max(run.amps(30, 90)) == 0
    assert run.raised == {"weak_block", "rejected"} and not run.active


@pytest.mark.parametrize("method", BQ2031)
def test_a_full_bank_qualifies_and_is_held_off_when_hot(method):
    run = Run(
        "3 h",
        FULL | {"settings.method": method, "battery.ambient_c": 43},
        {"1 h": {"battery.ambient_c": 49}},
        every=60,
    )
    assert (
        "rejected" not in run.states and run.states[-1] == "pending" and run.rows[-1].current_a == 0
    )


def test_an_equalising_charge_is_limited_in_time():
    run = Run(load_scenario("equalising-charge"), every=60)
    assert run.states == ["recharge", "float", "equalise", "float"]
    assert run.entered("float")[1] - run.entered("equalise")[0] == pytest.approx(7200, abs=15)
    assert run.summary.highest_block_v_per_cell == pytest.approx(2.5, abs=0.015)


@pytest.mark.parametrize(
    ("keys", "times"),
    [
        ({"settings.equalise_every_d": 1}, 1),
        ({"settings.equalise_after_min": 20}, 1),
        ({"settings.equalise_after_min": 40}, 0),
        ({"settings.equalise_after_min": 20, "settings.battery_type": "gel"}, 0),
        ({"settings.equalise_after_min": 20, "battery.ambient_c": 42}, 0),
    ],
    ids=str,
)
def test_equalising_by_calendar_or_outage_but_not_gel_or_hot(keys, times):
    run = Run("27 h", FULL | keys, {600: {"mains.level": 0}, 2400: {"mains.level": 1}}, every=3600)
    assert run.states.count("equalise") == times


def test_equalising_gel_is_refused():
    assert "refused" in Bench({"settings.battery_type": "gel"}).type("equalise")[0]


def test_absorption_fills_the_bank_further_and_gasses_more():
    plan = load_scenario("two-step-voltage")
    plain, absorbing = judge(plan, "two_state"), judge(plan, "two_step_voltage")
    assert plain["hours_to_95_percent"] == pytest.approx(0.15 * 55 / 2, rel=0.02)
    assert (
        absorbing["gassed_ah"] > plain["gassed_ah"] and absorbing["final_soc"] > plain["final_soc"]
    )
