"""Mistakes of wiring, a sync that is out of phase, leaks to earth, and the electrolyte's level."""

from statistics import fmean

import pytest

from rigs.running import FULL, Bench, Run


def reason(run, name):
    return [alarm["reason"] for alarm in run.summary.alarms if alarm["name"] == name][-1]


@pytest.mark.parametrize(
    ("mistake", "alarm", "words"),
    [
        ({"sensors.swapped_tap": 1}, "wiring", "taps 1 and 2 are swapped"),
        ({"sensors.swapped_tap": 3}, "wiring", "taps 3 and 4 are swapped"),
        ({"sensors.open_tap": 2}, "voltage_sensor", "tap 2 is open"),
        ({"sensors.current": "reversed"}, "wiring", "charge shunt is reversed"),
        ({"sensors.load_reversed": True, "load.standing_a": 1}, "wiring", "load shunt is reversed"),
        ({"bridge.fault": "thyristor_open"}, "bridge", "a gate lead is off"),
        ({"bridge.secondary_v": 150, "settings.secondary_v": 70}, "wiring", "larger than set"),
        ({"bridge.secondary_v": 45, "settings.secondary_v": 70}, "wiring", "smaller than set"),
        ({"sync.offset_deg": 22}, "wiring", "deg out of phase"),
        ({"sync.offset_deg": -30}, "wiring", "deg out of phase"),
        ({"sync.offset_deg": -45}, "wiring", "a sync out of phase"),
        ({"sync.offset_deg": 60}, "wiring", "far out of phase"),
        ({"sync.offset_deg": 90}, "wiring", "far out of phase"),
        ({"sync.offset_deg": 120}, "wiring", "far out of phase"),
    ],
    ids=str,
)
@pytest.mark.parametrize("soc", [0.5, 0.98])
def test_a_mistake_is_named_and_does_no_harm(mistake, alarm, words, soc):
    run = Run(45, mistake | {"battery.soc": soc})
    assert words in reason(run, alarm) and "overcurrent" not in run.raised
    assert max(run.amps(0)) < 4.5 and run.summary.highest_block_v_per_cell < 2.44
    assert not run.rows[-1].healthy


def test_a_shunt_that_reads_a_tenth_stops_the_charge():
    run = Run(30, {"sensors.current_gain": 0.1})
    assert "far too low" in reason(run, "wiring") and max(run.amps(20)) == 0


def test_a_shunt_that_reads_ten_times_is_named_at_the_first_self_test():
    run = Run("30 h", FULL | {"sensors.current_gain": 10, "battery.capacity_ah": 7}, every=600)
    assert "far too high" in reason(run, "wiring")


def test_the_charge_begins_once_the_mistake_is_mended():
    events = {10: {"sensors.current": "ok", "console": "clear"}}
    run = Run(20, {"sensors.current": "reversed"}, events)
    assert not run.active and fmean(run.amps(18)) == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("lead_deg", [-15, -7, 0, 6, 15])
@pytest.mark.parametrize("keys", [{}, FULL | {"mains.hz": 50, "bridge.choke_h": 0.05}], ids=str)
def test_the_charger_finds_the_sync_s_lead_at_a_small_current(lead_deg, keys):
    bench = Bench(keys | {"sync.offset_deg": lead_deg})
    bench.wait(900)
    bench.board.console.take()
    assert bench.type("calibrate sync")[-1] == "ok"
    while not bench.charger.control.stimulus:
        bench.wait(0.1)
    amps = []
    while bench.charger.control.stimulus:
        bench.wait(0.05)
        amps.append(bench.plant.second_pole_a)
    assert max(amps[4:]) < 0.25 and not bench.charger.alarms.active
    assert bench.charger.settings.sync_offset_ddeg / 10 == pytest.approx(lead_deg, abs=2)


@pytest.mark.parametrize("stall_ms", [30, 60, 160, 400])
@pytest.mark.parametrize("at_ma", [10, 20, 60])
def test_a_pause_in_the_search_for_the_lead_does_not_change_what_is_found(at_ma, stall_ms):
    bench = Bench({"sync.offset_deg": 6})
    bench.wait(20)
    bench.type("calibrate sync")
    while not bench.charger.control.stimulus:
        bench.wait(0.1)
    bench.wait(0.5)
    while 1000 * bench.plant.second_pole_a < at_ma:
        bench.wait(0.01)
    assert bench.charger.control.stimulus
    bench.change(stall_ms=stall_ms)
    bench.wait(10)
    assert not bench.charger.alarms.active
    assert bench.charger.settings.sync_offset_ddeg / 10 == pytest.approx(6, abs=2)


@pytest.mark.parametrize("lead_deg", [-15, 15])
def test_with_the_lead_set_it_fires_true_and_floats(lead_deg):
    keys = {"sync.offset_deg": lead_deg, "settings.sync_offset_deg": lead_deg, "battery.soc": 0.97}
    run = Run("3 h", keys, every=1)
    assert not (run.summary.misfires or run.raised)
    assert run.amps(2, 20) == pytest.approx([2] * 18, rel=0.07)
    assert run.volts(9000) == pytest.approx(52.8, rel=0.0025)
    unset = Run(3, keys | {"settings.sync_offset_deg": lead_deg - 10 if lead_deg > 0 else -15})
    assert (unset.summary.misfires > 50) == (lead_deg > 0)


@pytest.mark.parametrize(
    ("positive", "negative"), [(10e3, 0), (0, 10e3), (20e3, 20e3), (5e3, 40e3), (50, 0), (0, 50)]
)
def test_a_leak_is_named_with_its_pole_and_ohms(positive, negative):
    leaks = {"ground.positive_ohm": positive, "ground.negative_ohm": negative}
    run = Run(80, {"settings.ground_alarm_kohm": 50}, {14: leaks, 50: dict.fromkeys(leaks, 0)})
    (raised, cleared) = run.summary.alarms
    assert 14 < raised["time_s"] < 40 and not cleared["active"]
    for pole, ohm in (("positive", positive), ("negative", negative)):
        words = raised["reason"].partition(f"{pole} pole leaks to earth through ")[2].split()
        kohm = None if not words else 0 if words[0] == "under" else int(words[0])
        assert kohm == (pytest.approx(ohm / 1000, rel=0.1, abs=0.5) if ohm else None)


@pytest.mark.parametrize("keys", [{}, {"settings.ground_alarm_kohm": 5}], ids=str)
def test_a_leak_is_no_alarm_when_that_is_off_or_set_lower(keys):
    run = Run(60, keys | {"ground.positive_ohm": 10e3})
    assert not run.raised and bool(run.simulation.plant.earth_leg) == bool(keys)


@pytest.mark.parametrize(
    ("kind", "low_at"), [("closed_when_low", [15]), ("open_when_low", [5, 35]), ("off", [])]
)
def test_the_level_sensor_s_contact_may_work_either_way(kind, low_at):
    events = {10: {"battery.electrolyte_low": True}, 30: {"battery.electrolyte_low": False}}
    run = Run(45, {"settings.level_input": kind}, events)
    assert run.raised_at("electrolyte") == pytest.approx(low_at, abs=1.5)
