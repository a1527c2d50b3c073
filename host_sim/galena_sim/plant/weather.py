"""Sun and wind, from a file or made up."""

import math
import random
from pathlib import Path

from galena_sim.errors import InputError

_HOURS = 24 * 366

Weather = tuple[list[float], list[float], list[float]]  # seconds from a midnight, W/m2, m/s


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
    """A gap in either column is bridged. Times that are not dates start at midnight."""
    import numpy as np

    from galena_sim.files.table import Table
    from galena_sim.files.times import TIME_WORDS, read_times

    kinds = [{"irradiance", "ghi", "sun"}, {"wind"}]
    table = Table(path, [TIME_WORDS, *kinds])
    seconds, dated = read_times(table, None, None, None)
    rows = np.argsort(seconds)[: np.isfinite(seconds).sum()]
    seconds, columns = seconds[rows], [table.numbers(table.find(k, "a file"))[rows] for k in kinds]
    if any(len(set(seconds[np.isfinite(column)])) < 2 for column in columns):
        raise InputError(f"{path} needs irradiance and wind at two or more times")
    seconds -= seconds[0] - (seconds[0] % 86400 if dated else 0)
    times = np.unique([0, *seconds])
    sun, wind = (np.interp(times, seconds[np.isfinite(c)], c[np.isfinite(c)]) for c in columns)
    return times.tolist(), sun.tolist(), wind.tolist()
