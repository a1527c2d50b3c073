import re

import pytest

from galena_sim.errors import InputError
from galena_sim.scenario import BUNDLED, load_scenario


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "duration is missing"),
        ("duration = 0", "more than 0"),
        ('duration = "9999 d"', "up to 3660 d"),
        ("duration = nan", "duration cannot be"),
        ('duration = "5 fortnights"', '"17 h"'),
        ("duration = 1\n[mains]\nhz = 1,5", "line 3"),
        ("duration = 1\n[mains]\nlevl = 1", "unknown key mains.levl; the nearest is mains.level"),
        ("[mains]\nduration = 1", "the nearest is duration"),
        ("duration = 1\nmains = 5", "unknown key mains"),
        (
            'duration = 1\nmains.hz = "60"',
            "mains.hz cannot be '60'; allowed: a number from 20 to 100",
        ),
        ("duration = 1\nmains.level = true", "mains.level"),
        ("duration = 1\nbattery.blocks = 1000000000", "a whole number from 1 to 40"),
        ("duration = 1\nbattery.soc = [1, 1]", "2 numbers, for 4 blocks"),
        ("duration = 1\nsensors.open_tap = 5", "0 to 4"),
        ('duration = 1\nbridge.fault = "fire"', "one of none, thyristor_open"),
        ("duration = 1\nsettings.float_v_per_cell = 2.44", "must be below recharge_v_per_cell"),
        ("duration = 1\nsettings.overcurrent_a = inf", "overcurrent_a cannot be inf"),
        ("duration = 1\nformat = 2", "format"),
        ("duration = 1\n[event]\nat = 1", "[[event]]"),
        ("duration = 1\nevent = 3", "[[event]]"),
        ("duration = 1\n[[event]]\nreset = true", "event 1: at is missing"),
        ("duration = 1\n[[event]]\nat = 1\nbattery.blocks = 2", "cannot change while running"),
        (
            "duration = 1\n[[event]]\nat = 1\nsettings.charge_current_a = 9",
            "at 1 s: settings.charge",
        ),
    ],
)
def test_a_bad_scenario_names_the_key_and_what_is_allowed(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario(tmp_path / "bad.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scenario_from_notepad_reads_like_a_clean_one(tmp_path, encoding):
    text = "# at 25 °C\n" + (BUNDLED / "outage.toml").read_text().replace("[battery]", "[Battery]")
    (tmp_path / "saved.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_scenario(tmp_path / "saved.toml") == load_scenario("outage")
