"""The load on the output filter alone, judged by the plant's true voltage."""

import pytest

from galena_sim.scenario import load_scenario
from rigs.running import AGM, HOUR, OFF, ON, RESET, Bench, Run
from rigs.station import station

OPEN, BACK = {"battery.connected": False}, {"battery.connected": True}
UNTAPPED = {"settings.taps": "off"}
FLOAT_V = 2.2 * 59
KEYS = station(10)
both_wirings = pytest.mark.parametrize("wiring", [{}, UNTAPPED], ids=["taps", "no taps"])


def load(amps):
    return {"load.standing_a": amps}


def worst(run, start, end=1e99, float_v=FLOAT_V):
    return max(abs(row.bank_v / float_v - 1) for row in run.between(start, end))


@pytest.mark.parametrize("level", [0.9, 1.1])
@pytest.mark.parametrize(("amps", "string", "hz"), [(10, (10, 6, 5), 60), (2, (1, 6, 0), 50)])
def test_it_starts_with_no_bank_and_holds_1_percent_from_a_tenth_to_the_full_current(
    amps, string, hz, level
):
    float_v = 2.2 * (59 if string[2] else 6)
    keys = station(amps, string, 10 * amps, hz) | OPEN | load(amps) | {"mains.level": level}
    run = Run(45, keys, {25: load(amps / 2), 35: load(amps / 10)}, every=0.1)
    for end_s in (25, 35, 45):
        assert run.volts(end_s - 5, end_s) == pytest.approx(float_v, rel=0.01)
    assert max(row.bank_v for row in run.rows) < 1.05 * float_v
    assert run.raised == {"battery_open"} and not any(row.healthy for row in run.rows)


@both_wirings
@pytest.mark.parametrize("amps", [1, 10])
def test_the_bus_stays_within_10_percent_when_a_floating_bank_opens(wiring, amps):
    run = Run(80, KEYS | wiring | load(min(amps, 5)), {55: load(amps), 60.3: OPEN}, every=0)
    assert worst(run, 60) < 0.1 and worst(run, 75) < 0.01


@pytest.mark.parametrize("at_s", [10.05, 10.3, 10.55, 10.8])
def test_so_it_does_when_a_bank_opens_in_a_recharge(at_s):
    run = Run(15, KEYS | load(2) | {"battery.soc": 0.5}, {at_s: OPEN}, every=0)
    assert worst(run, at_s) < 0.1 and run.active == {"battery_open"}


@pytest.mark.parametrize("make", [{}, AGM], ids=["default", "agm"])
@pytest.mark.parametrize("after_s", [1.2, 3])
def test_and_when_it_opens_just_after_a_recharge_while_the_bridge_is_idle(make, after_s):
    bench = Bench(KEYS | make | load(1) | {"battery.soc": 0.999})
    bench.until("float", step=0.1)
    bench.change(load(10))
    bench.wait(after_s)
    bench.change(OPEN)
    for _ in range(300):
        bench.wait(0.01)
        assert bench.plant.terminal_v > 0.9 * 59 * (2.27 if make else 2.2)


@pytest.mark.parametrize("interpreter", ["micropython", "circuitpython"])
def test_and_on_steps_and_through_writes_and_with_no_load(interpreter):
    events = {15: load(10), 20: {"console": "save\rstart"}, 25: load(2), 30: load(10), 35: load(0)}
    events[30.001] = {"console": "save"}
    run = Run(60, KEYS | OPEN | load(2) | {"controller.pauses": interpreter}, events, every=0)
    assert worst(run, 10) < 0.1 and run.raised == {"battery_open"}


@pytest.mark.parametrize("at_s", [0, 10])
def test_a_short_still_trips_and_latches(at_s):
    run = Run(55, KEYS | OPEN | load(2), {at_s: {"bridge.fault": "output_short"}})
    assert run.raised_at("overcurrent")[0] < at_s + 2.5
    assert "latched" in run.simulation.guest.charger.alarms.active["overcurrent"]


@pytest.mark.parametrize("opening", [OPEN, {"battery.open_block": 3}, {"battery.open_block": 10}])
def test_the_taps_show_an_open_bank_at_once_and_charging_resumes_by_itself(opening):
    events = {20.7: opening, 40: BACK | {"battery.open_block": 0}}
    run = Run(50, KEYS | load(3) | {"battery.soc": 0.5}, events)
    assert run.raised == {"battery_open"} and run.raised_at("battery_open")[0] < 22.5
    assert run.amps(48)[-1] == pytest.approx(7, rel=0.03) and run.rows[-1].healthy


@pytest.mark.parametrize("make", [{}, AGM], ids=["default", "agm"])
@pytest.mark.parametrize("amps", [0, 6])
@pytest.mark.quick_cases(2)
def test_with_no_taps_the_next_self_test_shows_it_and_a_full_bank_s_return_is_found(make, amps):
    float_v = 59 * (2.27 if make else 2.2)
    keys = KEYS | make | UNTAPPED | load(amps) | {"settings.self_test_every_h": 2}
    run = Run("7 h", keys, {"3 h": OPEN, "6 h": BACK}, every=1)
    (found_s,) = run.raised_at("battery_open")
    assert 3 * HOUR < found_s < 5.2 * HOUR and worst(run, 3 * HOUR, 6 * HOUR, float_v) < 0.1
    assert run.raised == {"battery_open"} and run.rows[-1].healthy


@pytest.mark.parametrize("make", [{}, AGM, {"battery.model": "schiffer"}], ids=str)
@pytest.mark.parametrize("amps", [4, 25])
@pytest.mark.quick_cases(2)
def test_a_bank_that_is_there_is_never_called_open(make, amps):
    keys = station(amps) | make | UNTAPPED | load(amps / 5) | {"settings.self_test_every_h": 3}
    run = Run("10 h", keys, {"4 h": RESET, "5 h": OFF, "301 min": ON}, every=600)
    assert run.raised == {"mains_failed"}
    assert run.simulation.guest.charger.status()["monitoring"]["test"]


@both_wirings
@pytest.mark.parametrize("break_", [{20: RESET}, {20: OFF, 23: ON}], ids=["reset", "outage"])
def test_the_bus_comes_back_after_a_break(wiring, break_):
    run = Run(60, KEYS | wiring | OPEN | load(8), break_)
    assert worst(run, 50) < 0.01 and run.active == {"battery_open"}


@pytest.mark.parametrize("wrong", [{"battery.reversed": True}, {"settings.blocks": 14}])
def test_a_wrong_bank_is_still_refused(wrong):
    run = Run(30, KEYS | wrong)
    assert "wrong_bank" in run.active and max(map(abs, run.amps(15))) < 0.5


def test_stop_stops_it():
    bench = Bench(KEYS | OPEN | load(5))
    for line, fed in (("stop", False), ("start", True)):
        bench.type(line)
        bench.wait(15)
        assert (bench.plant.terminal_v > 0.99 * FLOAT_V) == fed


def test_the_substation_keeps_its_bus_through_a_service():
    run = Run(load_scenario("substation"), every=1)
    assert worst(run, 3 * HOUR, 4 * HOUR) < 0.1
    assert run.raised == {"battery_open"} and run.rows[-1].healthy
    assert run.summary.exact_s < 900
