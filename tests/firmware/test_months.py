"""A few seeds of the long campaign, and proof that each of its rules can fail."""

import pytest

from checks import campaign
from checks.months.life import attempt
from checks.months.rules import Rules
from galena.battery.estimate import Estimate
from galena.faults.rundown import RunDown
from galena.outputs import proof
from galena_sim.scenario import load_scenario


@pytest.fixture(autouse=True)
def failures(monkeypatch, tmp_path):
    monkeypatch.setattr(campaign, "FAILURES", tmp_path)
    return tmp_path


@pytest.mark.parametrize("seed", range(7, 13))
@pytest.mark.quick_cases(1)
def test_weeks_of_an_installation_s_life_keep_every_rule(seed):
    assert attempt(seed) == ""


@pytest.mark.long
@pytest.mark.timeout(3600)
@pytest.mark.parametrize(
    "seed", [41013, 40427, 40440, 40721, 40083, 60043, 70007, 80035, 80048, 80164, 80187]
)
def test_so_do_lives_that_are_hard_to_judge(seed):
    assert attempt(seed, stations=False) == ""


@pytest.mark.long
@pytest.mark.timeout(3600)
@pytest.mark.parametrize("seed", [100070, 102009])
def test_and_lives_in_which_a_new_block_lags_behind(seed):
    assert attempt(seed) == ""


def first_failure(seed):
    """The search begins at a seed that meets the right trouble early in its life."""
    return next(filter(None, (attempt(each, stations=False) for each in range(seed, seed + 40))))


@pytest.mark.long
def test_rule_1_fails_if_ready_need_not_be_earned(monkeypatch, failures):
    monkeypatch.setattr(proof.Proof, "demand", lambda *_: None)
    assert "rule 1" in first_failure(21) and load_scenario(next(failures.iterdir())).events


@pytest.mark.long
def test_rule_2_fails_without_the_recovery_of_a_run_down_bank(monkeypatch):
    monkeypatch.setattr(RunDown, "begin", lambda _: None)
    monkeypatch.setattr(Rules, "_is_true", lambda *_: True)  # Otherwise rule 3 would fail first.
    assert "rule 2" in first_failure(35)


def test_rule_4_fails_if_the_reserve_takes_no_account_of_the_bank(monkeypatch):
    monkeypatch.setattr(Estimate, "lacks_mah", lambda _: 0)
    assert "rule 4" in first_failure(8)


def test_rule_3_fails_if_an_alarm_has_no_patience(monkeypatch):
    monkeypatch.setattr(proof, "_LASTS_MS", 10_000)
    assert "rule 3" in first_failure(1)
