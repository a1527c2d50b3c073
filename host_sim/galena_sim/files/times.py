"""Reads a table's time column, whether it counts seconds or gives dates and times of day."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from galena_sim.errors import InputError
from galena_sim.files.duration import YEAR_S
from galena_sim.files.table import Table, words

TIME_UNITS = ("ms", "s", "min", "h", "d", "years")
TIME_WORDS = {"time", "timestamp", "datetime", "date", "elapsed", "t", "utc"}
TIME_WORDS |= {"zeit", "tempo", "temps", "seconds", "minutes", "hours", "days", "years"}
_UNITS_S = {
    word: seconds
    for spellings, seconds in (
        (("ms",), 1e-3),
        (("s", "sec", "secs", "seconds"), 1),
        (("min", "mins", "minutes"), 60),
        (("h", "hr", "hrs", "hours"), 3600),
        (("d", "days"), 86400),
        (("years",), YEAR_S),
    )
    for word in spellings
}
_SPREADSHEET_1970 = 25569  # spreadsheets count days from the end of 1899


def read_times(
    table: Table, chosen: str | None, unit: str | None, day_first: bool | None
) -> tuple[Any, bool]:
    """The time column, and whether it counts from 1970."""
    timed = [k for k, name in enumerate(table.names) if TIME_WORDS & set(words(name))]
    if not chosen and [words(table.names[k]) for k in timed] == [["date"], ["time"]]:
        return _stamps(table, table.text(timed[0]) + " " + table.text(timed[1]), day_first), True
    column = table.find(set(), "--time", chosen or (table.names[timed[0]] if timed else None))
    sample = table.first_cells(column)
    if sample.str.fullmatch(r"\s*\d+:\d\d:\d\d([.,]\d+)?\s*").all():
        seconds = (
            pd.to_timedelta(table.text(column).str.replace(",", ".")).dt.total_seconds().to_numpy()
        )
        return seconds + 86400 * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -43200), False
    if sample.str.contains(r"\d[-/:]\d|\d\.\d+\.\d|[A-Za-z]{3}\W+\d").any():
        return _stamps(table, table.text(column), day_first), True
    values = table.numbers(column)
    unit = unit or next((word for word in words(table.names[column]) if word in _UNITS_S), None)
    if not unit and "date" in words(table.names[column]) and 2e4 < np.nanmin(values) < 8e4:
        return (values - _SPREADSHEET_1970) * 86400, True
    if not unit and (np.nanmax(values) - np.nanmin(values) < 200 or np.nanmax(values) > 1e11):
        raise InputError(
            f"{table.path}: the unit of {table.names[column]} is not clear; give --time-unit"
        )
    return values * _UNITS_S[unit or "s"], False


def _stamps(table: Table, text: Any, day_first: bool | None) -> Any:
    text, readings = text.str.replace(r"(?<=:\d\d),", ".", regex=True), []
    ways = [("ISO8601", False)] + [
        (None, first) for first in (True, False) if day_first in (None, first)
    ]
    for form, first in ways:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                stamps = pd.to_datetime(text, format=form, dayfirst=first, utc=True)
        except (ValueError, OverflowError):
            continue
        readings.append((stamps - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy())
        if form:
            break
    if not readings:
        failed = text[
            pd.to_datetime(text, format="mixed", errors="coerce", utc=True).isna()
        ].dropna()
        text = failed if len(failed) else text
        raise InputError(
            f"{table.path}: cannot read times such as {text.dropna().iloc[0][:40]!r}; use 2024-01-31 23:59:00"
        )
    spans = [np.nanmax(reading) - np.nanmin(reading) for reading in readings]
    if max(spans) != min(spans):
        raise InputError(
            f"{table.path}: the dates can be read two ways; give --day-first or --no-day-first"
        )
    return readings[0]
