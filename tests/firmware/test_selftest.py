"""The self-test, against the plant's true resistances."""

import json
from math import pi, sin
from statistics import fmean

import pytest

from galena import causes
from galena.extras.selftest.baselines import Baselines
from galena.faults import Faults
from galena_sim.battery import bank
from rigs.running import AGM, FULL, HOUR, OFF, Bench, Run
from rigs.surface import Release1Board

HOURLY = FULL | {"settings.self_test_every_h": 1}


def found(bench):
    bench.board.console.take()
    return json.loads(bench.type("selftest json")[0])


def after_a_test(bench):
    """Each name's micro-ohms, error and percent of its baseline."""
    bench.wait(HOUR)
    return {name: values for name, *values in found(bench)["test"]["resistances"]}


def reasons(bench):
    return dict(bench.charger.alarms.active)


def with_baselines(keys=None, **options):
    bench = Bench(HOURLY | (keys or {}), **options)
    bench.wait(5.6 * HOUR)
    assert not found(bench)["test"]["learning"] and not reasons(bench)
    return bench


@pytest.mark.parametrize(
    "keys",
    [
        *({"seed": seed} for seed in range(1, 7)),
        {"mains.hz": 50, "battery.lead_ohm": 0.02},
        {"load.standing_a": 1},
        {"battery.resistance": [1, 1.6, 0.8, 2.5], "battery.ambient_c": 8},
        {"settings.method": "two_step_voltage", "controller.pauses": "circuitpython"},
        {"sync.offset_deg": -12, "settings.sync_offset_deg": -12},
    ],
    ids=str,
)
@pytest.mark.quick_cases(4)
def test_each_block_is_within_10_percent_and_repeats_within_5(keys):
    bench = Bench(HOURLY | keys)
    bench.wait(1800)
    tests = [after_a_test(bench) for _ in range(5)]
    for block, true_ohm in enumerate(bench.plant.bank.block_ohm, 1):
        uohm, errors, _ = zip(*(test[f"block {block}"] for test in tests), strict=True)
        assert uohm == pytest.approx([1e6 * true_ohm] * 5, rel=0.1)
        assert uohm == pytest.approx([fmean(uohm)] * 5, rel=0.05)
        assert abs(fmean(uohm) - 1e6 * true_ohm) < min(errors) < 0.15e6 * true_ohm
    for lead in ("positive lead", "negative lead"):
        uohm, errors, _ = zip(*(test[lead] for test in tests), strict=True)
        assert abs(fmean(uohm) - 1e6 * bench.plant.bank.lead_ohm) < min(*errors, 2000)
    assert bench.charger.status()["block_uohm"][0] == tests[-1]["block 1"][0]
    assert not bench.simulation.summary.alarms


def test_a_bank_that_rests_between_pulses_is_not_measured_on_its_way_down():
    keys = {"settings.method": "pulsed_current", "load.standing_a": 0.35, "battery.soc": 0.85}
    keys |= {"battery.blocks": 1, "bridge.secondary_v": 24, "bridge.choke_h": 0.015}
    bench = Bench(FULL | AGM | keys | {"settings.self_test_every_h": 2})
    bench.wait(4 * HOUR)
    while not found(bench)["test"]:
        assert bench.plant.time_s < 12 * HOUR
        bench.wait(600)
    _, uohm, *_ = found(bench)["test"]["resistances"][0]
    assert uohm == pytest.approx(1e6 * bench.plant.bank.block_ohm[0], rel=0.1)


@pytest.mark.parametrize(
    "keys", [{}, {"load.standing_a": 1.7}, {"battery.capacity_ah": 7}], ids=str
)
def test_it_leaves_the_float_band_for_under_two_minutes_a_day(keys):
    run = Run(26 * HOUR, FULL | keys, every=1)
    volts = [
        row.bank_v / 24 - 2.2 + 0.005 * (row.temperature_c - 25) for row in run.between(20 * HOUR)
    ]
    assert sum(abs(v) > 0.0025 * 2.2 for v in volts) <= 120 and max(volts) < 0.02
    assert run.simulation.guest.charger.estimate.blocks.ohmic_uohm
    assert run.states == ["recharge", "float"] and all(row.healthy for row in run.between(2))
    assert max(run.amps(HOUR)) < 2.04


@pytest.mark.parametrize("block", [1, 4])
@pytest.mark.quick_cases(1)
def test_a_block_at_150_percent_is_named_within_two_tests_and_across_resets(block):
    bench = with_baselines()
    bench.change(
        {"battery.resistance": [1.5 if n == block else 1 for n in range(1, 5)]}, reset=True
    )
    bench.wait(2 * HOUR)
    assert reasons(bench) == {"block_resistance": f"the resistance of block {block} has risen"}
    bench.change(reset=True)
    bench.wait(3)
    assert set(reasons(bench)) == {"block_resistance"}
    bench.type("health reset")
    bench.wait(7 * HOUR)
    assert not reasons(bench) and after_a_test(bench)[f"block {block}"][2] == pytest.approx(
        100, abs=6
    )


def test_a_lead_that_gains_30_milliohms_is_named_and_no_block_is():
    bench = with_baselines({"battery.lead_ohm": 0.005})
    bench.change({"battery.lead_ohm": 0.035})
    bench.wait(2 * HOUR)
    assert list(reasons(bench)) == ["connection"]
    assert "negative lead and the positive lead" in reasons(bench)["connection"]
    bench.change({"battery.lead_ohm": 0.005})
    bench.wait(HOUR + 60)
    assert not reasons(bench)


def test_a_whole_bank_that_rises_is_named_before_any_block():
    bench = with_baselines()
    bench.change({"battery.resistance": 1.275})
    bench.wait(2 * HOUR)
    assert "has risen" in reasons(bench)["block_resistance"]


@pytest.mark.parametrize(("deviation", "named"), [(200, True), (1000, False)])
def test_a_rise_that_is_past_the_limit_by_less_than_its_noise_is_not_yet_named(deviation, named):
    faults = Faults()
    baselines = Baselines(faults, None)
    for uohm in [13000] * 5 + [17500] * 2:
        baselines.take({"block 10": (uohm, deviation)}, 250, [], 55000)
    assert list(faults.present.values()) == ["block 10"] * named


@pytest.mark.parametrize(("uohm", "named"), [(7100, False), (8000, True)])
def test_in_heat_a_bank_whose_resistance_fell_less_than_assumed_is_not_named(uohm, named):
    faults = Faults()
    baselines = Baselines(faults, None)
    for result, temperature_dc in [(6650, 170)] * 5 + [(uohm, 470)] * 2:
        baselines.take({"bank": (result, 25)}, temperature_dc, [], 60000)
    assert list(faults.present.values()) == ["the bank"] * named


def test_a_float_current_that_has_grown_is_named():
    bench = Bench(FULL | {"sensors.current_offset_a": 0.03})
    bench.wait(8.5 * 86400)
    now_ma, _, baseline_ma = found(bench)["test"]["float_ma"]
    assert [now_ma, baseline_ma] == pytest.approx([1000 * bench.plant.battery_a] * 2, abs=6)
    bench.change({"battery.gassing": 25})
    bench.wait(2 * 86400)
    assert "float current" in reasons(bench)["block_resistance"]


@pytest.mark.long
@pytest.mark.parametrize("ohm_per_k", [-0.007, -0.014])
def test_a_year_of_seasons_raises_no_alarm_even_if_the_make_feels_them_twice_as_much(
    monkeypatch, ohm_per_k
):
    monkeypatch.setattr(bank, "_OHM_PER_K", ohm_per_k)
    bench = Bench(FULL | {"settings.self_test_every_h": 24 * 5, "bridge.secondary_v": 80})
    for week in range(52):
        bench.change({"battery.ambient_c": 20 + 14 * sin(2 * pi * (week + 8) / 52)})
        bench.wait(7 * 86400)
    assert not bench.simulation.summary.alarms and not found(bench)["test"]["learning"]


@pytest.mark.parametrize(
    ("fault", "alarm"),
    [
        ({"bridge.fault": "thyristor_open"}, "bridge"),
        ({"sensors.current": "zero"}, "current_sensor"),
    ],
)
def test_it_finds_what_the_float_hides(fault, alarm):
    run = Run(
        4 * HOUR,
        HOURLY,
        {1.5 * HOUR: fault, 2.6 * HOUR: {"bridge.fault": "none", "sensors.current": "ok"}},
        every=10,
    )
    assert run.raised == {alarm} and 2 * HOUR < run.raised_at(alarm)[0] < 2.25 * HOUR
    assert not run.active and run.summary.highest_block_v_per_cell < 2.43


@pytest.mark.parametrize("event", [OFF, {"console": "stop"}, {"sensors.current": "dead"}], ids=str)
def test_it_gives_way_at_once(event):
    bench = Bench(HOURLY)
    bench.wait(HOUR - 5)
    while not bench.charger.control.stimulus:
        bench.wait(0.5)
    bench.change(
        {k: v for k, v in event.items() if k != "console"}, console=event.get("console", "")
    )
    bench.wait(2.1)
    assert not bench.charger.control.stimulus and bench.plant.inverter.running
    assert bench.plant.bridge_a == 0 and found(bench)["test"] is None


def test_the_angle_from_a_weak_supply_is_not_used_hours_later_on_a_good_one():
    bench = Bench(FULL | {"load.standing_a": 0.4}, {"3 h": {"bridge.secondary_v": 50}})
    bench.wait(3 * HOUR + 30)
    bench.type("selftest")
    bench.wait(40)
    bench.change({"load.standing_a": 3})
    bench.wait(HOUR)
    for volts in range(52, 82, 2):
        bench.change({"bridge.secondary_v": volts})
        bench.wait(2)
    assert not found(bench)["test"]
    bench.change({"load.standing_a": 0.4})
    bench.wait(8 * HOUR)
    assert "overcurrent" not in {alarm["name"] for alarm in bench.simulation.summary.alarms}
    assert found(bench)["test"]


def test_the_command_waits_for_float_and_says_so():
    bench = Bench({"battery.soc": 0.97, "settings.self_test_every_h": 0})
    assert bench.type("selftest")[-1] == "ok"
    bench.wait(10)
    assert "waits for a charged bank" in bench.type("selftest show")[0]
    bench.wait(4 * HOUR)
    bench.board.console.take()
    lines = bench.type("selftest show")
    assert sum("mohm +-" in line for line in lines) == 7 and "need 4 more" in lines[-2]
    stamp = found(bench)["test"]["stamp"]
    bench.wait(48 * HOUR)
    assert found(bench)["test"]["stamp"] == stamp


def test_a_bank_that_is_too_stiff_gets_no_number():
    keys = {"battery.blocks": 10, "battery.capacity_ah": 2000, "bridge.secondary_v": 175}
    bench = Bench(HOURLY | keys | {"bridge.choke_h": 0.06, "bridge.choke_ohm": 2, "battery.soc": 1})
    bench.wait(30 * HOUR)
    assert after_a_test(bench)["block 10"][0] == -1 and bench.charger.status()["block_uohm"][9] == 0
    assert "too small to resolve" in "".join(bench.type("selftest show")) and not reasons(bench)


@pytest.mark.parametrize("how", ["wire", "board"])
def test_what_release_1_lacks_is_simply_absent(how):
    keys = {"sensors.post_wire": False, "battery.lead_ohm": 0.01}
    options = {}
    if how == "board":
        keys |= {"settings.ground_alarm_kohm": 50, "settings.level_input": "open_when_low"}
        options = {"runtime": Release1Board.guest}
    bench = with_baselines(keys, **options)
    test = after_a_test(bench)
    assert "negative lead" not in test and not found(bench)["earth_kohm"]
    assert test["block 1"][0] == pytest.approx(1e6 * bench.plant.bank.tap_ohm[0], rel=0.05)


@pytest.mark.long
def test_two_years_of_days_are_kept_for_the_largest_bank():
    keys = {"battery.blocks": 16, "battery.cells_per_block": 2, "bridge.secondary_v": 90}
    bench = with_baselines(keys)
    bench.change(settings={"self_test_every_h": "0"})
    days, status = bench.charger.extras.need("days"), bench.charger.status()
    status["monitoring"]["test"]["stamp"] = [99, 0, 0]  # It then seems to have run each day.
    bench.charger.set_clock(1_800_000_000)
    for _ in range(900):
        bench.charger.journal.log.uptime.add(86_400_000)
        days.watch(86_400_000)
    kept = list(filter(None, bench.charger.entries("days")))
    files = [len(data) for name, data in bench.board.files.contents.items() if "days" in name]
    assert len(kept) > 731 and len(kept[-1]) == 10 + 16 and len(files) == 36 and max(files) <= 3584


def test_a_day_s_line_tells_the_truth():
    bench = Bench(FULL, {"30 h": OFF, "32 h": {"mains.level": 1}})
    bench.wait(49 * HOUR)
    bench.change(reset=True)
    bench.wait(2)
    bench.board.console.take()
    first, second = (json.loads(line)[3:] for line in bench.type("log days json")[:-1])
    assert first[4:6] == [0, 0] and second[4:6] == pytest.approx([120, 120], abs=10)
    assert second[6] == pytest.approx(52800, abs=150) and second[1] < 49500


def test_an_angle_that_a_change_of_mains_has_left_stale_blames_no_part():
    keys = {
        "mains": {"hz": 50, "level": 1.3},
        "battery": {"blocks": 1, "capacity_ah": 24, "soc": 1},
    }
    keys["bridge"] = {"secondary_v": 24.2, "choke_h": 0.0155, "choke_ohm": 0.2}
    keys["settings"] = {"self_test_every_h": 1, "float_v_per_cell": 2.25, "load_range_a": 15.6}
    bench = Bench(keys | {"seed": 2, "battery.ambient_c": 23})
    bench.wait(HOUR - 5)
    for _ in range(5):
        while not bench.charger.control.stimulus:
            bench.wait(0.5)
        while bench.charger.control.stimulus:
            bench.wait(0.5)
    bench.wait(20)
    bench.change({"mains.level": 1})
    bench.wait(HOUR - 600)
    assert {alarm["name"] for alarm in bench.simulation.summary.alarms} == {"mains_high"}
    assert found(bench)["test"]


def test_a_good_one_clears_a_fault_of_the_bridge_that_a_full_bank_takes_too_little_to_clear():
    bench = Bench(HOURLY)
    bench.wait(HOUR - 900)
    bench.charger.findings.bridge.retries._suspended.set(causes.NO_CURRENT)
    bench.wait(600)
    assert list(reasons(bench)) == ["bridge"]
    bench.wait(1800)
    assert not reasons(bench)


@pytest.mark.parametrize(("amps", "tests"), [(5.5, 1), (2, 4)], ids=["strong", "weak"])
@pytest.mark.quick_cases(1)
def test_ten_real_blocks_at_125_v_are_each_within_10_percent(amps, tests):
    keys = {"battery.blocks": 10, "battery.spread": 1, "settings.self_test_every_h": 5}
    keys["bridge"] = {"secondary_v": 190, "choke_h": 0.03, "choke_ohm": 1}
    keys["settings"] = {"charge_current_a": amps, "overcurrent_a": 2.25 * amps}
    bench = Bench(AGM | FULL | keys)
    bench.wait((5 * tests + 4.5) * HOUR)
    true_uohm = [1e6 * ohm for ohm in bench.plant.bank.block_ohm]
    assert bench.charger.status()["block_uohm"] == pytest.approx(true_uohm, rel=0.1)
    summary = bench.simulation.summary
    assert not summary.alarms and summary.highest_block_v_per_cell < 2.46


@pytest.mark.parametrize("lag", [-0.15, 0.15])
def test_a_tap_s_filter_that_is_out_of_tolerance_is_allowed_for(lag):
    """A lag gives a bias, so the noise of one test is averaged out over several cards."""
    found = []
    for seed in range(1, 6):
        bench = Bench(AGM | HOURLY | {"battery.blocks": 2, "bridge.secondary_v": 40, "seed": seed})
        bench.simulation.frontend._lags[:2] = -lag, lag
        bench.wait(2 * HOUR)
        found.append(bench.charger.status()["block_uohm"])
    means = [sum(block) / len(found) for block in zip(*found, strict=True)]
    assert means == pytest.approx([6982] * 2, rel=0.06)


def test_a_raised_voltage_is_given_up_if_one_block_would_take_it_all():
    keys = AGM | HOURLY | {"battery.blocks": 2, "bridge.secondary_v": 44.5, "load.standing_a": 0.4}
    run = Run(4 * HOUR, keys | {"battery.soc": [1, 0.87], "battery.ambient_c": 22}, every=60)
    high = [row.block_v[0] / 6 > 2.445 for row in run.between(2 * HOUR)]
    assert fmean(high) < 0.25 and "float_voltage" not in run.raised
