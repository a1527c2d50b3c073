"""Faults of the sensors, the bridge and the bank."""

from statistics import fmean

import pytest

from rigs.running import BIG_BRIDGE, FULL, OFF, ON, SOURCE, Bench, Run


@pytest.mark.parametrize("fault", ["open", "short", "jumping"])
def test_a_bad_probe_means_floating_as_at_25_c(fault):
    run = Run(
        "2 h", FULL | {"battery.ambient_c": 24}, {"1 h": {"sensors.temperature": fault}}, every=10
    )
    assert run.raised == {"temperature_sensor"} and len(run.raised_at("temperature_sensor")) == 1
    assert max(row.bank_v for row in run.between(4200)) < 52.8 * 1.001
    assert run.volts(6000) == pytest.approx(52.8, rel=0.0025)


def test_a_hot_bank_is_not_charged_until_it_is_5_degrees_cooler():
    keys = {"battery.ambient_c": 45, "battery.soc": 0.1}
    run = Run(
        "9 h", keys, {"1 h": {"battery.ambient_c": 60}, "3 h": {"battery.ambient_c": 35}}, every=30
    )
    stopped = [row for row in run.rows if row.state == "fault"]
    assert run.raised == {"overtemperature"} and run.states == ["recharge", "fault", "recharge"]
    assert stopped[0].temperature_c == pytest.approx(50, abs=0.3)
    assert stopped[-1].temperature_c == pytest.approx(45, abs=0.3)
    assert max(row.current_a for row in stopped[1:]) == 0


def test_thermal_runaway_is_stopped_long_before_50_c():
    keys = FULL | {"settings.compensation_mv_per_c": 0, "settings.float_v_per_cell": 2.3}
    run = Run("30 h", keys, {"3 h": {"battery.gassing": 35}}, every=60)
    assert run.raised == {"overtemperature"} and "fault" in run.states
    assert max(row.temperature_c for row in run.rows) < 45


def test_a_warm_afternoon_is_not_thermal_runaway():
    keys = FULL | {"settings.compensation_mv_per_c": 0, "battery.ambient_c": 10}
    assert not Run("14 h", keys, {"4 h": {"battery.ambient_c": 42}}, every=60).raised


@pytest.mark.parametrize("tap", [1, 2, 3, 4])
def test_an_open_tap_neither_overcharges_nor_cuts_off(tap):
    events = {100.4: {"sensors.open_tap": tap}, "1 h": OFF, "2 h": ON}
    run = Run("6 h", {"battery.soc": 0.94}, events, every=10)
    assert run.raised == {"voltage_sensor", "mains_failed"} and run.load_held
    assert run.summary.highest_block_v_per_cell < 2.43 and run.summary.state == "float"


@pytest.mark.parametrize("tap", [1, 4])
def test_a_tap_that_opens_on_battery_still_lets_a_flat_bank_be_cut_off(tap):
    run = Run("2 h", {"battery.soc": 0.1}, {5: OFF, 60.5: {"sensors.open_tap": tap}}, every=10)
    assert run.entered("discharged")[0] > 2500 and run.summary.lowest_block_v_per_cell > 1.73


@pytest.mark.parametrize("fault", ["zero", "dead"])
@pytest.mark.parametrize("at", [0, 5.003])
def test_a_dead_current_sensor_does_not_let_the_angle_run_away(fault, at):
    run = Run(
        110,
        {"battery.soc": 0.1},
        {at: {"sensors.current": fault}, 30: {"sensors.current": "ok"}},
        every=0,
    )
    assert run.raised == {"current_sensor"} and max(run.amps(0, 30)) < 4.5
    assert max(run.amps(13, 30)) == 0 and not run.active and run.summary.state == "recharge"


@pytest.mark.parametrize("fault", ["thyristor_open", "fuse_open"])
@pytest.mark.parametrize("plant", [{}, BIG_BRIDGE, {"mains.hz": 50, "battery.soc": 0.1}], ids=str)
def test_an_open_thyristor_or_fuse_is_a_bridge_fault_that_clears_when_mended(fault, plant):
    run = Run(110, plant, {5: {"bridge.fault": fault}, 30: {"bridge.fault": "none"}}, every=0)
    assert run.raised == {"bridge"} and run.raised_at("bridge")[0] < 13
    assert max(run.amps(0)) < 5 and not run.active and run.summary.state == "recharge"


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        ({"sensors.current": "zero"}, "current_sensor"),
        ({"bridge.fault": "thyristor_open"}, "bridge"),
    ],
)
def test_a_fault_hidden_by_the_float_leaves_it_in_limits_and_shows_at_a_restart(fault, name):
    run = Run(4000, FULL, {3600: fault, 3900: {"console": "0"}}, every=5)
    assert [row.bank_v for row in run.between(3600, 3900)] == pytest.approx([52.8] * 60, rel=0.0025)
    assert len(run.raised) == 1 and run.raised <= {name, "bridge"}


def test_an_open_fuse_is_found_on_float_too():
    assert Run("1 h", FULL, {"50 min": {"bridge.fault": "fuse_open"}}, every=10).raised == {
        "bridge"
    }


@pytest.mark.parametrize(
    "plant", [{}, FULL, BIG_BRIDGE, {"battery.soc": 0, "mains.level": 1.15}], ids=str
)
def test_a_shorted_thyristor_opens_the_contactor(plant):
    run = Run(110, plant, {60: {"bridge.fault": "thyristor_short"}})
    assert "bridge" in run.active and run.raised <= {"bridge", "overcurrent", "overvoltage"}
    assert not run.simulation.plant.contactor_closed and max(run.amps(70)) == 0


def test_a_shorted_output_is_retried_then_latched_until_cleared():
    events = {5: {"bridge.fault": "output_short"}, 70: {"bridge.fault": "none"}}
    run = Run(110, {}, events | {80: {"reset": True}, 100: {"console": "clear"}}, every=0)
    trips = run.raised_at("overcurrent")
    assert run.raised == {"overcurrent"} and len(trips) == 4 and trips[0] < 5.05
    assert all(later - earlier > 9 for earlier, later in zip(trips, trips[1:], strict=False))
    assert all(row.alpha_deg == 180 for row in run.between(5.02, 14) + run.between(45, 100))
    assert fmean(run.amps(105)) == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("gone", [{"battery.connected": False}, {"battery.open_block": 3}], ids=str)
@pytest.mark.parametrize("keys", [{}, FULL, {"load.standing_a": 1}], ids=str)
@pytest.mark.parametrize("at", [0, 60.3])
def test_a_missing_bank_is_named_and_charged_when_it_is_back(gone, keys, at):
    run = Run(110, keys, {at: gone, 90: {"battery.connected": True, "battery.open_block": 0}})
    assert run.raised == {"battery_open"} and run.raised_at("battery_open")[0] < at + 5
    assert not run.active and run.summary.state in ("recharge", "float")


def test_a_bank_that_collapses_to_a_short_latches_too():
    run = Run(70, SOURCE, {5: {"battery.emf_v": 0}})
    assert run.raised == {"overcurrent"} and "latched" in run.summary.alarms[-1]["reason"]


def test_a_bank_removed_in_an_outage_is_not_called_flat():
    run = Run(40, {}, {3: OFF, 8.5: {"battery.connected": False}, 20: ON})
    assert run.raised == {"mains_failed", "battery_open"} and run.active == {"battery_open"}


def test_a_shorted_cell_is_named_and_the_good_ones_are_not_boiled():
    run = Run("20 h", {"battery.soc": 0.8, "battery.shorted_cells": [0, 1, 0, 0]}, every=60)
    assert run.active == run.raised == {"weak_block", "charge_timeout"}
    assert "block 2" in run.summary.alarms[0]["reason"]
    assert run.summary.highest_block_v_per_cell < 2.48
    assert run.rows[-1].block_v[0] / 6 == pytest.approx(2.2, abs=0.01)


def test_a_recharge_that_never_ends_is_stopped_by_ampere_hours():
    run = Run("40 h", SOURCE, every=600)
    assert run.raised == {"charge_timeout", "float_voltage"}  # It cannot be floated either.
    assert run.raised_at("charge_timeout")[0] / 3600 == pytest.approx(1.3 * 55 / 2, rel=0.01)


def test_a_slow_recharge_is_stopped_by_time():
    keys = SOURCE | {"battery.capacity_ah": 10, "bridge.secondary_v": 50.5}
    run = Run("20 h", keys, every=600)
    assert run.summary.charged_ah < 13 and run.raised == {"charge_timeout", "float_voltage"}


def test_the_first_block_to_fill_holds_the_current_back():
    run = Run("3 h", {"battery.soc": [0.9, 0.8, 0.8, 0.8]}, every=10)
    assert 2.45 < run.summary.highest_block_v_per_cell < 2.48 and not run.raised
    assert min(row.current_a for row in run.between(60) if row.state == "recharge") < 1.5


def test_a_standing_load_that_takes_part_of_the_current_still_lets_the_bank_float():
    run = Run("20 h", {"battery.soc": 0.999, "load.standing_a": 1.95}, every=600)
    assert run.states == ["recharge", "float"] and not run.raised


def test_a_bank_that_has_sagged_under_its_load_is_recharged():
    run = Run(
        "9 h", FULL, {"1 h": {"load.standing_a": 4}, "3 h": {"load.standing_a": 0.5}}, every=60
    )
    assert run.states == ["recharge", "float", "recharge", "float"] and not run.active
    assert run.raised == {"battery_discharging", "float_voltage"}


def test_a_very_flat_bank_is_recovered_gently():
    run = Run("8 h", {"battery.soc": -0.1}, every=60)
    assert run.rows[0].bank_v / 24 < 1.53 and run.raised == {"undervoltage"} and not run.active
    assert max(row.current_a for row in run.rows if row.bank_v / 24 < 1.69) < 0.42
    assert run.rows[-1].current_a == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"battery.reversed": True}, "reversed"),
        ({"battery.blocks": 2, "settings.blocks": 4}, "too little"),
        ({"battery.blocks": 3, "settings.blocks": 4}, "too little"),
        ({"battery.blocks": 5, "settings.blocks": 4}, "too much"),
        ({"battery.cells_per_block": 3, "settings.cells_per_block": 6}, "too little"),
    ],
)
def test_the_wrong_bank_is_refused_with_the_reason(keys, reason):
    run = Run(20, keys)
    assert run.summary.charged_ah == 0 and run.summary.state == "fault"
    assert run.raised <= {"wrong_bank", "undervoltage"}
    assert reason in next(a["reason"] for a in run.summary.alarms if a["name"] == "wrong_bank")


def test_overvoltage_stops_the_gate_within_a_few_half_cycles():
    keys = SOURCE | {"bridge.secondary_v": 80}
    run = Run(16, keys, {3: {"battery.emf_v": 68}, 8: {"battery.emf_v": 52}})
    assert run.raised == {"overvoltage"} and max(run.amps(3.2, 8)) == 0
    assert run.states == ["recharge", "fault", "recharge"]


@pytest.mark.parametrize(
    "fault",
    [
        {"bridge.fault": "thyristor_short"},
        {"sensors.current": "dead"},
        {"sensors.temperature": "short", "sensors.open_tap": 2},
        {"battery.ambient_c": 85},
        {"settings.blocks": 0},
    ],
    ids=str,
)
def test_no_fault_of_the_charger_drops_the_load(fault):
    run = Run("3 h", {"battery.soc": 0.9}, {5: fault, "2 h": OFF}, every=5)
    assert run.load_held and run.states[-2:] in (["fault", "discharging"], ["float", "discharging"])


def test_years_of_uptime_leave_every_number_small():
    bench = Bench(FULL)
    bench.charger.journal.log.uptime.whole = 30 * 365 * 86400
    bench.wait(3 * 86400)
    seen, queue, largest = set(), [bench.charger], 0
    while queue:
        thing = queue.pop()
        if isinstance(thing, int):
            largest = max(largest, abs(thing))
        elif id(thing) not in seen:
            seen.add(id(thing))
            if isinstance(thing, list | tuple):
                queue += thing
            elif type(thing).__module__.startswith("galena."):
                queue += vars(thing).values()
    assert len(seen) > 50 and largest < 2**30


def test_a_bank_that_comes_back_while_the_fuse_is_open_does_not_blame_the_sensor():
    events = {2.7: {"bridge.fault": "fuse_open"}}
    events |= {6.1: {"battery.connected": False}, 9.4: {"battery.connected": True}}
    assert Run(20, {"mains.hz": 50}, events).raised == {"battery_open", "bridge"}
