import pytest

from galena_sim.errors import InputError
from galena_sim.plant.weather import read_weather


def read(tmp_path, text):
    (tmp_path / "w.csv").write_text(text)
    return read_weather(tmp_path / "w.csv")


def test_a_blank_cell_moves_no_other_reading(tmp_path):
    found = read(tmp_path, "hours,irradiance,wind\n0,,5\n6,100,\n12,900,9\n")
    assert found == ([0, 21600, 43200], [100, 100, 900], [5, 7, 9])


def test_dated_rows_keep_their_time_of_day(tmp_path):
    text = "time;GHI;wind\n2024-05-01 12:00;900;4,5\n2024-05-01 06:00;0;3\n"
    assert read(tmp_path, text) == ([0, 21600, 43200], [0, 0, 900], [3, 3, 4.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hours,wind\n0,5\n6,7\n", "such as time, irradiance, wind$"),
        ("hours,sun,wind\n0,,5\n6,1,7\n", "two or more times"),
    ],
)
def test_a_file_that_will_not_do_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
