"""There is always a way back from a flat bank, and a wrong one is still not charged."""

from types import SimpleNamespace

import pytest

from galena.faults.rundown import GIVEN_UP, RUN_DOWN, RunDown
from galena.settings import Settings
from rigs.running import FULL, HOUR, OFF, ON, SOURCE, Bench, Run

LOADED = FULL | {"load.standing_a": 1}
LONG_OUTAGE = {"1 h": OFF, "17 h": ON}
RESET = {"reset": True}


@pytest.mark.parametrize(
    ("keys", "events"),
    [
        ({}, {}),
        ({}, {"9.7 h": RESET, "16 h": RESET, "17.5 h": RESET}),
        ({"settings.method": "two_step_voltage"}, {}),
        (
            {
                "battery.blocks": 1,
                "bridge.secondary_v": 22,
                "bridge.choke_h": 0.007,
                "load.watts": 70,
            },
            {},
        ),
        ({"settings.method": "pulsed_current"}, {}),
    ],
    ids=str,
)
@pytest.mark.quick_cases(4)
def test_a_bank_that_was_seen_to_run_down_comes_back_with_its_load_on(keys, events):
    run = Run("100 h", LOADED | keys, LONG_OUTAGE | events, every=600)
    assert run.summary.lowest_block_v_per_cell < 1.1
    assert run.raised == {"mains_failed", "undervoltage"} and not run.active
    flat = [row for row in run.between(17 * HOUR) if max(row.block_v) < 6 * 1.69]
    assert len(flat) > 6 and max(row.current_a for row in flat) < 0.43
    assert not any(row.healthy for row in flat) and run.rows[-1].soc > 0.95


def test_so_does_one_that_ran_down_with_the_mains_on():
    events = {"64 h": {"load.standing_a": 0.5}}
    run = Run("130 h", FULL | {"load.standing_a": 3}, events, every=HOUR)
    assert run.summary.lowest_block_v_per_cell < 1.1 and "wrong_bank" not in run.raised
    assert run.rows[-1].soc > 0.99 and run.rows[-1].healthy


@pytest.mark.parametrize("worn", [0, 3])
@pytest.mark.quick_cases(1)
def test_a_block_that_collapsed_is_not_taken_for_a_missing_or_shorted_one(worn):
    wear = [0.2 * (block == worn) for block in range(4)]
    run = Run("110 h", LOADED | {"battery.wear": wear}, {"1 h": OFF, "22 h": ON}, every=HOUR)
    assert run.summary.lowest_block_v_per_cell < 0.4 and run.rows[-1].soc > 0.9
    assert run.raised <= {"mains_failed", "undervoltage", "weak_block", "block_voltage"}
    assert run.rows[-1].block_v[worn] / 6 > min(run.rows[-1].block_v) / 6 + 0.06, "it fills first"
    assert not any("shorted" in alarm["reason"] for alarm in run.summary.alarms)


def test_a_bank_that_was_not_seen_to_waits_for_recover():
    run = Run("50 h", {"battery.soc": -0.14}, {"2 h": {"console": "recover"}}, every=600)
    wrong = next(alarm for alarm in run.summary.alarms if alarm["name"] == "wrong_bank")
    assert "'recover'" in wrong["reason"] and max(run.amps(0, 2 * HOUR)) == 0
    assert run.amps(2.5 * HOUR)[0] == pytest.approx(0.4, rel=0.05)
    assert run.rows[-1].soc > 0.95 and not run.active


@pytest.mark.parametrize(("taken_ma", "state"), [(2100, RUN_DOWN), (1000, GIVEN_UP)])
def test_only_charge_that_an_overload_leaves_in_the_bank_must_raise_it(taken_ma, state):
    bank = RunDown(Settings(), remembered=True)
    net_mah, blocks = 0, SimpleNamespace(open_tap=0)
    for battery_ma in [2000, -taken_ma] * 600:
        net_mah += battery_ma // 60
        readings = SimpleNamespace(battery_ma=battery_ma, block_cell_mv=[0, 1400], blocks=blocks)
        bank.follow_voltage(readings, 0, False, net_mah)
    assert bank.state == state


@pytest.mark.parametrize("emf_v", [25, 36])
def test_it_gives_up_if_the_voltage_does_not_follow(emf_v):
    run = Run("9 h", SOURCE | {"battery.emf_v": emf_v}, {10: {"console": "recover"}}, every=600)
    assert run.summary.charged_ah == pytest.approx(0.01 * 55, rel=0.15)
    assert "did not rise" in run.summary.alarms[-1]["reason"] and "wrong_bank" in run.active


@pytest.mark.parametrize(
    ("keys", "refusal"),
    [
        ({"battery.reversed": True}, "reversed"),
        ({"battery.blocks": 2, "settings.blocks": 4}, "a block is missing"),
        ({"battery.blocks": 3, "settings.blocks": 4}, "a block is missing"),
        ({"battery.blocks": 5, "settings.blocks": 4}, "too much"),
        ({"battery.connected": False}, "no voltage"),
        ({"battery.soc": -0.14, "settings.method": "hysteresis"}, "cannot be limited"),
    ],
)
def test_recover_does_not_charge_a_wrong_or_reversed_bank(keys, refusal):
    bench = Bench(keys)
    bench.wait(6)
    assert refusal in bench.type("recover")[0]
    bench.wait(600)
    assert bench.plant.charged_ah == 0


def test_recover_is_refused_for_a_sound_bank():
    assert "not run down" in Bench().type("recover")[0]


@pytest.mark.parametrize("swap", [{"battery.reversed": True}, {}], ids=str)
@pytest.mark.quick_cases(1)
def test_a_bank_that_is_put_in_the_place_of_a_run_down_one_is_a_stranger(swap):
    events = {"30 h": {"battery.connected": False}, "31 h": {"battery.connected": True} | swap}
    run = Run("34 h", LOADED, {"1 h": OFF, "32 h": ON} | events, every=600)
    assert max(run.amps(HOUR)) <= 0 and "wrong_bank" in run.active


def test_a_voltage_that_drops_at_a_stroke_is_not_a_run_down():
    run = Run(600, SOURCE, {10: OFF, 20: {"battery.emf_v": 25}, 60: ON}, every=10)
    assert max(run.amps(20)) <= 0 and "wrong_bank" in run.active


SHEDDING = LOADED | {"settings.load_disconnect": "on"}


def test_the_load_is_shed_at_the_cut_off_and_is_back_soon_after_the_mains():
    run = Run("18 h", SHEDDING, LONG_OUTAGE | {"14 h": RESET}, every=10)
    (cut_off_s,) = run.entered("discharged")
    assert min(run.amps(cut_off_s + 20, 17 * HOUR)) > -0.2  # A reset puts it on for a moment.
    assert run.summary.lowest_block_v_per_cell > 1.73
    assert run.amps(17 * HOUR + 60) == pytest.approx([1] * 354, rel=0.05)
    assert not run.active


def test_a_load_that_is_too_much_is_shed_until_the_bank_has_a_reserve():
    run = Run("100 h", SHEDDING | {"load.standing_a": 4}, every=600)
    loaded = [row.current_a < 0 for row in run.rows]
    changes = sum(a != b for a, b in zip(loaded, loaded[1:], strict=False))
    assert 2 <= changes <= 8 and run.summary.lowest_block_v_per_cell > 1.73
    assert not any(row.healthy for row in run.rows if row.soc < 0.3)


@pytest.mark.parametrize("level", [0, 1])
def test_a_reset_does_not_drop_the_standing_load(level):
    keys = SHEDDING | {"mains.level": level, "load.watts": 0, "settings.charge_current_a": 0}
    run = Run(8, keys, {4: RESET}, every=0)
    assert run.amps(0) == pytest.approx([-1] * len(run.rows))


def forecasts(keys):
    """Minutes that were left, minutes promised, and charge shown less the weakest block's."""
    bench, seen = Bench(FULL | keys), []
    bench.wait(900)
    bench.change(OFF)
    while bench.simulation.summary.state != "discharged":
        runtime, least = bench.charger.runtime, min(cell.soc for cell in bench.plant.bank.cells)
        seen.append(
            (bench.plant.time_s, runtime.minutes_left, runtime.soc_permille() / 1000 - least)
        )
        bench.wait(30)
    end_s = bench.simulation.summary.states[-1]["time_s"]
    return [((end_s - at_s) / 60, minutes, error) for at_s, minutes, error in seen[1:]]


@pytest.mark.parametrize("model", ["default", "agm", "schiffer"])
@pytest.mark.parametrize(
    ("worn_ah", "watts"), [(20, 700), (20, 250), (35, 700), (42, 250), (12, 250)]
)
@pytest.mark.quick_cases(6)
def test_time_left_yields_to_a_worn_block_in_its_first_outage(model, worn_ah, watts):
    keys = {"battery.model": model, "battery.capacity_ah": [55, 55, 55, worn_ah]}
    last = [row for row in forecasts(keys | {"load.watts": watts}) if row[0] <= 30]
    assert last and all(promised <= max(1.5 * left, left + 5) for left, promised, _ in last)
    if model == "default":
        assert all(promised > 0.7 * left - 2 and abs(error) < 0.1 for left, promised, error in last)


@pytest.mark.parametrize(("model", "worn_ah"), [("tremblay", 12), ("copetti", 20)])
@pytest.mark.quick_cases(1)
def test_time_left_follows_the_fall_of_a_make_whose_curve_is_unlike_the_table(model, worn_ah):
    keys = {"battery.model": model, "battery.capacity_ah": [55, 55, 55, worn_ah]}
    last = [row for row in forecasts(keys | {"load.watts": 250}) if row[0] <= 30]
    assert last and all(promised <= max(1.5 * left, left + 5) for left, promised, _ in last)
