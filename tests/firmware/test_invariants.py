"""Any sequence of faults on any installation keeps the invariants of `checks.trial`."""

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from checks import campaign
from checks.trial import FAULTS, Trial, draw_installation
from galena.outputs import Outputs
from galena.regulation.guard import Guard
from galena_sim.scenario import load_scenario


class Installation(RuleBasedStateMachine):
    trial = None

    @initialize(chance=st.randoms(use_true_random=True))
    def install(self, chance):
        self.trial = Trial(draw_installation(chance))
        self.trial.wait(1)

    @rule(fault=st.sampled_from(FAULTS), seconds=st.floats(0.001, 3))
    def disturb(self, fault, seconds):
        self.trial.inject(*fault)
        self.trial.wait(seconds)

    def teardown(self):
        if self.trial:
            self.trial.recover()


TestInstallation = Installation.TestCase
TestInstallation.settings = settings(
    max_examples=40, stateful_step_count=5, deadline=None, derandomize=True, database=None
)


@pytest.mark.parametrize(
    ("part", "method", "complaint"),
    [(Outputs, "_set_switch", "load was dropped"), (Guard, "reset", "no recovery")],
)
def test_the_campaign_catches_broken_firmware(monkeypatch, tmp_path, part, method, complaint):
    monkeypatch.setattr(part, method, lambda *_: None)
    monkeypatch.setattr(campaign, "FAILURES", tmp_path)
    assert complaint in next(filter(None, map(campaign.attempt, range(60))))
    assert load_scenario(next(tmp_path.iterdir())).events
