"""A site with no mains: weather, a solar array, a turbine, and a load that follows the day."""

import math
import random
from bisect import bisect_right
from pathlib import Path

from galena_sim.errors import InputError
from galena_sim.scenario import Values

_CONVERTER = 0.9  # each source tracks its maximum power through one of these
_CUT_IN, _RATED, _CUT_OUT = 3.0, 12.0, 25.0  # m/s
_POWER_PER_K = -0.004
_CELL_RISE_K = 30  # in full sun
_HOURS = 24 * 366

Weather = tuple[list[float], list[float], list[float]]  # seconds, W/m2, m/s


def made_up_weather(seed: int) -> Weather:
    """A year of hours: a clear-sky arc under each day's cloud, and a wind that wanders."""
    chance, clear, gust = random.Random(seed), 1.0, 0.0
    sun, wind = [], []
    for hour in range(_HOURS):
        if hour % 24 == 0:
            clear = chance.uniform(0.3, 1)
        gust = 0.9 * gust + chance.gauss(0, 1.1)
        sun.append(1000 * clear * max(0.0, math.sin((hour % 24 - 6) / 12 * math.pi)))
        wind.append(max(0.0, 6 + gust))
    return [3600.0 * hour for hour in range(_HOURS)], sun, wind


def read_weather(path: Path) -> Weather:
    from galena_sim.files.table import Table
    from galena_sim.files.times import TIME_WORDS, read_times

    kinds = [{"irradiance", "ghi", "sun"}, {"wind"}]
    table = Table(path, [TIME_WORDS, *kinds])
    columns = [
        read_times(table, None, None, None)[0],
        *(table.numbers(table.find(k, "a file")) for k in kinds),
    ]
    rows = sorted(
        row for row in zip(*(c.tolist() for c in columns), strict=True) if math.isfinite(sum(row))
    )
    if len(rows) < 2 or rows[0][0] == rows[-1][0]:
        raise InputError(f"{path} needs irradiance and wind at two or more times")
    return [row[0] - rows[0][0] for row in rows], [row[1] for row in rows], [row[2] for row in rows]


class Site:
    def __init__(self, values: Values) -> None:
        self._values = values
        path = values["site.weather"]
        self._weather = read_weather(Path(path)) if path else made_up_weather(values["seed"])

    def source_w(self, time_s: float) -> float:
        """The weather starts again when it runs out."""
        times, *columns = self._weather
        time_s %= times[-1]
        row = bisect_right(times, time_s) - 1
        part = (time_s - times[row]) / (times[row + 1] - times[row])
        sun, wind = (max(0.0, c[row] + (c[row + 1] - c[row]) * part) for c in columns)
        cell_c = self._values["battery.ambient_c"] + _CELL_RISE_K * sun / 1000
        solar = self._values["site.solar_w"] * sun / 1000 * (1 + _POWER_PER_K * (cell_c - 25))
        share = (min(wind, _RATED) ** 3 - _CUT_IN**3) / (_RATED**3 - _CUT_IN**3)
        turbine = self._values["site.wind_w"] * share if _CUT_IN < wind < _CUT_OUT else 0.0
        return float(_CONVERTER * (solar + turbine))

    def load_w(self, time_s: float) -> float:
        """`load.watts` from 18 to 22 h, and `site.day_load` of it otherwise."""
        evening = 18 <= time_s / 3600 % 24 < 22
        return float(self._values["load.watts"] * (1 if evening else self._values["site.day_load"]))
