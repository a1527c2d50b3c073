"""Reads a table of numbers as loggers and spreadsheets save it."""

import csv
import io
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from galena_sim.errors import InputError
from galena_sim.textfile import read_text

MAX_BYTES = 500_000_000
_HEADER_WITHIN = 60
_UNITS_S = {
    "ms": 1e-3,
    "s": 1,
    "sec": 1,
    "secs": 1,
    "seconds": 1,
    "min": 60,
    "mins": 60,
    "minutes": 60,
}
_UNITS_S |= {
    "h": 3600,
    "hr": 3600,
    "hrs": 3600,
    "hours": 3600,
    "d": 86400,
    "days": 86400,
    "years": 31557600,
}
TIME_UNITS = ("ms", "s", "min", "h", "d", "years")
TIME_WORDS = {
    "time",
    "timestamp",
    "datetime",
    "date",
    "elapsed",
    "t",
    "utc",
    "zeit",
    "tempo",
    "temps",
}
TIME_WORDS |= {"seconds", "minutes", "hours", "days", "years"}
_PLAINEST = {"time", "voltage", "current", "capacity"}
_SPREADSHEET_1970 = 25569  # spreadsheets count days from the end of 1899
_BLANKS = ("", "-", "nan", "na", "n/a", "#n/a", "null", "none")


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())


class Table:
    """The header is the first line that has a column for each set of words in `wanted`."""

    def __init__(self, path: Path, wanted: list[set[str]]) -> None:
        self.path = path
        *head, rest = (read_text(path, MAX_BYTES).lstrip("\n") + "\n").split("\n", _HEADER_WITHIN)
        for number, line in enumerate(head):
            separator = max(",;\t|", key=line.count) if re.search("[,;\t|]", line) else " "
            names = next(
                csv.reader([line.strip(" #")[:20000]], delimiter=separator, skipinitialspace=True),
                [],
            )
            columns = [
                {next((k for k, n in enumerate(names) if w & {*words(n), n.strip().lower()}), -1)}
                for w in wanted
            ]
            if len(names) >= len(wanted) and {-1} not in columns and len(set.union(*columns)) > 1:
                self._parse(separator, names, "\n".join([*head[number + 1 :], rest]))
                return
        examples = ", ".join(min(kind & _PLAINEST or kind) for kind in wanted)
        raise InputError(
            f"{path}: no header with columns such as {examples}; name the columns with flags"
        )

    def _parse(self, separator: str, names: list[str], body: str) -> None:
        self.names = [name.strip() for name in names]
        first, _, others = body.partition("\n")
        if re.search("[A-Za-z]", first) and not re.search(r"\d", first):  # a row of units
            units = [unit.strip(' "') for unit in first.split(separator)] + [""] * len(names)
            self.names = [f"{n} {u}".strip() for n, u in zip(self.names, units, strict=False)]
            body = others
        rows, _, last = body.rstrip().rpartition("\n")
        if re.match(r"[^\d\s,;|][^\d,;\t|]*(?:[,;\t|]|$)", last) and re.match(r"\W*\d", rows):
            body = rows  # a closing line, such as a total
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", pd.errors.ParserWarning)
                self._frame = pd.read_csv(
                    io.StringIO(body), sep=separator, header=None, names=range(len(names)), index_col=False,
                    skipinitialspace=True, low_memory=False, comment="#",
                ).dropna(how="all")  # fmt: skip
        except (ValueError, pd.errors.ParserWarning):
            raise InputError(
                f"{self.path}: a row has more fields than the header, or an open quote"
            ) from None
        if self._frame.empty:
            raise InputError(f"{self.path} has no rows under its header")

    def find(
        self, kinds: set[str], flag: str, chosen: str | None = None, shun: set[str] | None = None
    ) -> int:
        if chosen:
            found = [k for k, name in enumerate(self.names) if name.lower() == chosen.lower()]
        else:
            found = [k for k, name in enumerate(self.names) if kinds & set(words(name))]
            found = [k for k in found if not (shun or set()) & set(words(self.names[k]))]
        if len(found) != 1:
            options = ", ".join(self.names[k] for k in found or range(len(self.names)))
            raise InputError(
                f"{self.path}: which column is meant? Give {flag} with one of: {options}"
            )
        return found[0]

    def _text(self, column: int) -> Any:
        text = self._frame[column].astype(str).str.strip().fillna("")
        # A header that is repeated where two files were joined counts as a blank.
        return text.mask(text.str.lower().isin([*_BLANKS, self.names[column].lower()]))

    def numbers(self, column: int) -> Any:
        """NaN where a cell is blank."""
        if pd.api.types.is_numeric_dtype(self._frame[column]):
            return self._frame[column].to_numpy(float)
        text = (
            self._text(column)
            .str.replace("\u2212", "-")
            .str.replace("[\\s\u00a0\u202f']", "", regex=True)
        )
        units = text.str.extract(r"\d([A-Za-z]{1,3})$")[0].dropna().unique()
        if len(units) == 1:
            text = text.str.removesuffix(units[0])
            self.names[column] += f" {units[0]}"
        if text.str.contains(r",.*\.", na=False).any():
            text = text.str.replace(",", "")
        elif text.str.contains(r"\..*,", na=False).any():
            text = text.str.replace(".", "")
        values = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
        bad = text[values.isna() & text.notna()]
        if len(bad):
            raise InputError(
                f"{self.path}: {bad.iloc[0][:30]!r} under {self.names[column]} is not a number"
            )
        return values.to_numpy(float)

    def seconds(
        self, chosen: str | None, unit: str | None, day_first: bool | None
    ) -> tuple[Any, bool]:
        """The time column, and whether it counts from 1970."""
        timed = [k for k, name in enumerate(self.names) if TIME_WORDS & set(words(name))]
        if not chosen and [words(self.names[k]) for k in timed] == [["date"], ["time"]]:
            return self._stamps(self._text(timed[0]) + " " + self._text(timed[1]), day_first), True
        column = self.find(set(), "--time", chosen or (self.names[timed[0]] if timed else None))
        sample = self._frame[column].dropna().head(20).astype(str)
        if sample.str.fullmatch(r"\s*\d+:\d\d:\d\d([.,]\d+)?\s*").all():
            seconds = (
                pd.to_timedelta(self._text(column).str.replace(",", "."))
                .dt.total_seconds()
                .to_numpy()
            )
            return seconds + 86400 * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -43200), False
        if sample.str.contains(r"\d[-/:]\d|\d\.\d+\.\d|[A-Za-z]{3}\W+\d").any():
            return self._stamps(self._text(column), day_first), True
        values = self.numbers(column)
        unit = unit or next((word for word in words(self.names[column]) if word in _UNITS_S), None)
        if not unit and "date" in words(self.names[column]) and 2e4 < np.nanmin(values) < 8e4:
            return (values - _SPREADSHEET_1970) * 86400, True
        if not unit and (np.nanmax(values) - np.nanmin(values) < 200 or np.nanmax(values) > 1e11):
            raise InputError(
                f"{self.path}: the unit of {self.names[column]} is not clear; give --time-unit"
            )
        return values * _UNITS_S[unit or "s"], False

    def _stamps(self, text: Any, day_first: bool | None) -> Any:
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
                f"{self.path}: cannot read times such as {text.dropna().iloc[0][:40]!r}; use 2024-01-31 23:59:00"
            )
        spans = [np.nanmax(reading) - np.nanmin(reading) for reading in readings]
        if max(spans) != min(spans):
            raise InputError(
                f"{self.path}: the dates can be read two ways; give --day-first or --no-day-first"
            )
        return readings[0]
