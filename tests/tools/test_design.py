import json
import random
import tomllib
from statistics import fmean

import pytest

from galena_sim.scenario import load_scenario
from galena_tools.cli import main
from galena_tools.design import standard
from galena_tools.design.corners import BANKS_V_PER_CELL, LEVELS
from galena_tools.settings_file import read_settings
from rigs.running import Run

THESIS = "design --cells 24 --capacity 55 --mains 220 --hz 60 --json"


def design(capsys, text):
    assert main(text.split()) == 0
    return json.loads(capsys.readouterr().out)


def test_the_1991_design(capsys):
    result = design(capsys, THESIS)
    assert [result[key] for key in ("current_a", "secondary_v", "reverse_v", "fuse_a")] == [
        2.2,
        80,
        113.2,
        1,
    ]
    assert (result["choke_h"], result["displacement_va"]) == pytest.approx((0.0492, 163), rel=0.002)
    assert 180 < result["transformer_va"] < 220
    assert any("low mains and a cold bank" in warning for warning in result["warnings"])


def test_a_retrofit_says_what_the_old_parts_can_do(capsys):
    result = design(capsys, f"{THESIS} --secondary 70 --choke 0.003 --choke-ohm 0.782 --current 4")
    assert result["secondary_v"] == 70 and any(
        "Ripple" in warning for warning in result["warnings"]
    )


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        ("--current 100", "would damage"),
        ("--secondary 30", "takes about 80 V"),
        ("--cells 60 --cells-per-block 1", "tap groups of 4 cells"),
        ("--standing 5 --current 4", "leaves nothing"),
        ("--standing 199", "too much for one bridge"),
    ],
)
def test_the_impossible_is_refused_with_the_reason(capsys, extra, reason):
    assert main(f"{THESIS} {extra}".split()) == 2 and reason in capsys.readouterr().err


@pytest.mark.parametrize(
    ("cells", "capacity"), [(6, 7), (12, 100), (24, 55), (55, 200), (60, 1000)]
)
@pytest.mark.parametrize(("mains", "hz"), [(230, 50), (120, 60)])
@pytest.mark.quick_cases(3)
def test_a_design_charges_properly_in_closed_loop(capsys, tmp_path, cells, capacity, mains, hz):
    files = f"--scenario {tmp_path}/s.toml --settings {tmp_path}/t.toml"
    design(
        capsys,
        f"design --cells {cells} --capacity {capacity} --mains {mains} --hz {hz} --json {files}",
    )
    plan = load_scenario(tmp_path / "s.toml")
    assert read_settings(tmp_path / "t.toml") == plan.settings
    run = Run(plan, every=600)
    assert run.states == ["recharge", "float", "discharging", "recharge", "float"]
    assert run.raised == {"mains_failed"} and run.load_held and not run.summary.misfires
    assert fmean(run.amps(600, 20000)) == pytest.approx(capacity / 25, rel=0.02)
    assert run.rows[-1].bank_v == pytest.approx(2.2 * cells, rel=0.0025)


@pytest.mark.parametrize(("cells", "capacity"), [(6, 100), (12, 200), (24, 55), (60, 200)])
@pytest.mark.parametrize(("mains", "hz"), [(120, 60), (230, 50)])
def test_what_it_recommends_can_be_bought_and_passes_its_corners(
    capsys, tmp_path, cells, capacity, mains, hz
):
    bank = f"--cells {cells} --capacity {capacity} --mains {mains} --hz {hz}"
    result = design(capsys, f"design {bank} --json --scenario {tmp_path}/s.toml")
    parts, amps = result["recommended"], capacity / 25
    assert not result["recommended_warnings"] and parts["bank_supply"]
    assert min(corner["most_a"] for corner in result["recommended_corners"]) >= amps
    assert parts["secondary_v"] in standard.SECONDARIES_V
    assert parts["choke_saturation_a"] > parts["charge_range_a"]
    for ohm in (*parts["divider_bias_ohm"], *sum(parts["divider_upper_pairs_ohm"], [])):
        assert ohm == standard.nearest(standard.E96, ohm)

    keys = tomllib.loads((tmp_path / "s.toml").read_text())
    del keys["event"], keys["duration"]
    keys["battery"] |= {"model": "source", "emf_v": 2.545 * cells, "ohm": 0.01, "ambient_c": 0}
    keys["settings"]["recharge_v_per_cell"] = 2.55  # so that only the parts limit the current
    keys["mains"]["level"] = 0.9
    assert fmean(Run(5, keys).amps(4)) == pytest.approx(amps, rel=0.02)
    keys["mains"]["level"] = 1.1
    opened = Run(9, keys, {4: {"battery.connected": False}})
    assert opened.simulation.plant.catch.highest_v < 3.1 * cells and opened.active == {
        "battery_open"
    }


def test_a_small_design_shows_the_current_that_it_claims(capsys):
    result = design(capsys, "design --cells 6 --capacity 7 --mains 120 --hz 60 --json")
    assert [c["mean_a"] for c in result["recommended_corners"]] == pytest.approx(
        [0.28] * 12, rel=0.01
    )


def test_a_large_current_gets_the_choke_that_its_ripple_needs(capsys):
    text = "design --cells 60 --capacity 200 --mains 240 --hz 60 --current 25 --json"
    result = design(capsys, text)
    assert max(c["ripple_a"] for c in result["recommended_corners"]) <= 10
    assert not result["recommended_warnings"]


def test_a_station_s_duty_reaches_the_scenario_and_the_settings(capsys, tmp_path):
    duty = "--standing 6 --recharge-hours 11 --cells-per-block 6 --load 0 --without-battery"
    files = f"--scenario {tmp_path}/s.toml --settings {tmp_path}/t.toml"
    result = design(
        capsys, f"design --cells 59 --capacity 100 --mains 240 --hz 60 {duty} --json {files}"
    )
    plan, settings = load_scenario(tmp_path / "s.toml"), read_settings(tmp_path / "t.toml")
    wanted = {"charge_current_a": "16", "battery_limit_a": "10", "without_battery": "on"}
    wanted |= {"blocks": "10", "cells_per_block": "6", "last_block_cells": "5"}
    assert wanted.items() <= settings.items() and settings == plan.settings
    values = [plan.values[key] for key in ("load.watts", "load.standing_a", "bridge.filter_f")]
    assert values == [0, 6, result["filter_f"]]
    run = Run(plan, every=600)
    assert run.raised == {"mains_failed"} and run.states[-1] == "float"
    assert fmean(run.amps(600, 7200)) == pytest.approx(10, rel=0.02)


def draw_design(seed):
    chance = random.Random(seed)
    capacity = round(7 * 70 ** chance.random())
    words = f"--cells {chance.choice([6, 12, 24, 55, 58, 59, 60, 108])} --capacity {capacity}"
    words += f" --mains {chance.choice([120, 230, 400])} --hz {chance.choice([50, 60])}"
    words += f" --standing {capacity * chance.choice([0, 0, 0.02, 0.1]):.2f}"
    words += chance.choice(["", " --recharge-hours 8", " --recharge-hours 15"])
    return words + chance.choice(["", " --load 0"]) + chance.choice(["", "", " --without-battery"])


@pytest.mark.parametrize("seed", range(100))
@pytest.mark.quick_cases(6)
def test_every_design_reaches_its_current_at_every_corner_with_no_alarm(capsys, tmp_path, seed):
    result = design(capsys, f"design {draw_design(seed)} --json --scenario {tmp_path}/s.toml")
    assert not any("larger choke" in words for words in result["recommended_warnings"])
    keys = tomllib.loads((tmp_path / "s.toml").read_text())
    del keys["event"], keys["duration"]
    keys["settings"]["recharge_v_per_cell"] = 2.55  # so that only the parts limit the current
    for corner in result["recommended_corners"]:
        emf_v = BANKS_V_PER_CELL[corner["bank"]] * result["cells"]
        keys["battery"] |= {"model": "source", "emf_v": emf_v, "ohm": 0.001, "ambient_c": 0}
        keys["mains"]["level"] = LEVELS[corner["mains"]]
        run = Run(5, keys)
        bridge_a = fmean(run.amps(3)) + run.simulation.plant.load_a
        assert [bridge_a, corner["mean_a"]] == pytest.approx([result["current_a"]] * 2, rel=0.02)
        assert not run.raised, corner
