import json
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from galena.extras.equalisers import inacio, lorencetti
from galena.extras.equalisers.laws import share_out
from galena_sim.controller.remote import FIRMWARE_PATH, micropython_command
from galena_sim.converters.rigs import RIGS, discharge, make_law
from galena_sim.converters.transients import boost_step, buck_boost_step
from galena_tools.cli import main
from galena_tools.commands.equalise import compare

near = pytest.approx


def test_lorencetti_s_vectors():
    points = ((12300, 2000000), (12500, 1000000), (12000, 3000000), (12640, 369100))
    assert [lorencetti.estimate(*point) for point in points] == near(
        [557390, 614260, 382410, 633070], abs=10
    )
    assert [lorencetti.predict(800000, ma, 115700, 5000) for ma in (2000, 1000)] == near(
        [791791, 796281], abs=1
    )
    assert [lorencetti.adapt(fall, 2000, 5000) for fall in (70000, 20000, 8209)] == near(
        [4750000, 1000000, 115700], abs=30
    )
    assert lorencetti.corrections([500000, 520000, 510000, 490000], 6000) == [
        -600,
        1800,
        600,
        -1800,
    ]
    assert lorencetti.corrections([600000, 800000, 800000, 800000], 6000) == near(
        [-5860, 1953, 1953, 1953], abs=1
    )


@pytest.mark.parametrize(
    ("socs", "direction", "clamped", "scaled"),
    [
        ((50.5, 50, 49.8, 49.7), 1, (17, 14, 12.8, 12.2), (17, 14, 12.8, 12.2)),
        ((50.5, 50, 49.8, 49.7), -1, (11, 14, 15.2, 15.8), (11, 14, 15.2, 15.8)),
        ((45, 50, 51, 54), 1, (8, 14, 20, 20), (8, 14, 15.2, 18.8)),
        ((44, 52, 52, 52), 1, (8, 20, 20, 20), (8, 16, 16, 16)),
        ((44, 52, 52, 52), -1, (20, 8, 8, 8), (20, 12, 12, 12)),
    ],
)
def test_inacio_s_vectors(socs, direction, clamped, scaled):
    for volts, form in ((clamped, False), (scaled, True)):
        found = inacio.references(
            [round(s * 10000) for s in socs], direction, [True] * 4, 14000, 6000, form
        )
        assert found == [round(1000 * v) for v in volts]


@given(st.lists(st.integers(-(10**6), 10**6), min_size=4, max_size=34), st.integers(0, 34))
@settings(derandomize=True, database=None)
def test_references_keep_the_bus_sum_and_their_range_with_a_module_bypassed(wishes, failed):
    working = [index != failed for index in range(len(wishes))]
    found = share_out(wishes, working, 14000, 6000)
    assert sum(found) == 14000 * len(wishes)
    assert all(
        8000 <= mv <= 20000 if good else mv == 0 for mv, good in zip(found, working, strict=True)
    )


def test_both_run_time_tables(capsys):
    main(["equalise", "--json"])
    gains = [run["gain_percent"] for run in json.loads(capsys.readouterr().out)["runs"]]
    assert gains == near([0, 6.3, 13.8, 23.2, 30.9, 33.0, 0, 8.1, 18.1, 48.1, 73.2], abs=1)


def test_34_modules():
    assert compare(RIGS["inacio"], "inacio", [8] + [10] * 33)[0]["gain_percent"] == near(
        23.5, abs=1
    )


@pytest.mark.parametrize("rig", RIGS.values())
@pytest.mark.parametrize("share", [0.7, 0.8, 0.9])
def test_our_law_gets_90_percent_of_the_possible_gain_from_noisy_readings(rig, share):
    true = [rig.capacity_ah * s for s in (share, 1, 1, 1)]
    believed = [ah * error for ah, error in zip(true, (1.005, 0.998, 1.002, 1.0), strict=True)]
    seconds = discharge(rig, true, make_law("by_capacity", rig, believed), noise=0.02).seconds
    assert seconds / discharge(rig, true, None).seconds - 1 > 0.9 * ((share + 3) / 4 / share - 1)


@pytest.mark.parametrize(("battery_v", "volts"), [(12, 14), (12, 20), (13.2, 14), (13.2, 20)])
def test_the_buck_boost_overshoots_13_to_15_5_percent_on_load_removal(battery_v, volts):
    assert 0.13 < max(buck_boost_step(battery_v, volts, 17.5, 0)) / volts - 1 < 0.155


def test_the_boost_settles():
    dip = boost_step(12, (24, 1), (24, 2))
    assert min(dip) == near(20.1, abs=0.6) and dip[-1] == near(24, abs=0.02)
    assert boost_step(12, (24, 1), (30, 1))[-1] == near(30, abs=0.02)


@pytest.mark.parametrize("name", ["lorencetti", "inacio", "by_capacity"])
def test_each_law_gives_the_same_under_micropython(name, capsys):
    script = f"""
import sys
sys.path.append({FIRMWARE_PATH!r})
from galena.extras.equalisers.{name} import Law
law = Law(24000, 6000, [4000, 5000, 5000], [900000] * 3)
for n in range(40):
    print(law.step([12500 - 9 * n, 12520, 12510], [-1500, -1600, -1550], [True] * 3, 5000))
"""
    exec(script)
    assert (
        subprocess.check_output([*micropython_command(), "-c", script], text=True)
        == capsys.readouterr().out
    )
