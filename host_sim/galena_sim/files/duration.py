"""Durations as people write them."""

import re

from galena_sim.errors import InputError

UNITS_S = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
YEAR_S = 365.25 * UNITS_S["d"]
LONGEST_S = 3660 * UNITS_S["d"]


def parse_duration(value: object, name: str) -> float:
    seconds = -1.0
    if isinstance(value, int | float) and not isinstance(value, bool):
        seconds = float(min(value, 1e99))
    elif isinstance(value, str):
        match = re.fullmatch(r"\s*(\d*[.,]?\d+(?:e[-+]?\d+)?)\s*([a-z]*)\s*", value.lower())
        if match and (match[2] or "s") in UNITS_S:
            seconds = float(match[1].replace(",", ".")) * UNITS_S[match[2] or "s"]
    if not 0 <= seconds <= LONGEST_S:
        raise InputError(
            f"{name} cannot be {value!r}; allowed: seconds, or text such as "
            '"250 ms", "90 s", "20 min", "17 h" or "30 d", up to 3660 d'
        )
    return seconds


def show_duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.4g} s"
    minutes, hours = round(seconds / 60) % 60, round(seconds / 60) // 60
    if hours >= 100:
        return f"{hours // 24} d {hours % 24:02} h"
    return f"{hours} h {minutes:02} min" if hours else f"{seconds / 60:.1f} min"
