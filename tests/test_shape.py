import pytest

from checks.shape import causes_written, flaws, strays


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("console.charger.supervisor.facts", "reaches through"),
        ("self._bank.shorted_cells = []", "another object's"),
        ("facts.notes[0] += 1", "another object's"),
        ("room_mv < 150", "no name"),
        ("mv > limit_mv - 30", "no name"),
    ],
)
def test_the_shape_check_finds(line, complaint):
    assert [complaint in flaw for _, flaw in flaws(line)] == [True]


@pytest.mark.parametrize(
    "line", ["self._control.mains.locked", "self._sums[0] = 0", "mv > 0", "ms >= seconds * 1000"]
)
def test_the_shape_check_allows(line):
    assert not list(flaws(line))


@pytest.mark.parametrize(
    "line",
    [
        "mv // settings.cells_per_block",
        "setattr(self, name, value)",
        "getattr(self, name)",
        "self._alarms.active",
    ],
)
def test_a_detector_may_not(line):
    assert len(list(strays(line, "faults"))) == 1


def test_only_sensing_needs_to_know_a_block_s_cells():
    assert not list(strays("mv // settings.cells_per_block", "sensing"))


def test_a_cause_that_is_only_compared_with_is_not_written():
    source = "fault.set(causes.TOO_HOT if causes.NO_CURRENT in present else causes.NONE)"
    assert causes_written(source) == {"TOO_HOT"}
