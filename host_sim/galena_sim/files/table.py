"""Reads a table of numbers as loggers and spreadsheets save it."""

import csv
import io
import re
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from galena_sim.errors import InputError
from galena_sim.files.textfile import read_text

MAX_BYTES = 500_000_000
_HEADER_WITHIN = 60
_PLAINEST = {"time", "voltage", "current", "capacity", "irradiance"}
_BLANKS = ("", "-", "nan", "na", "n/a", "#n/a", "null", "none")


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())


class Table:
    """The header is the first line that has a column for each set of words in `wanted`."""

    def __init__(self, path: Path, wanted: list[set[str]], advice: str = "") -> None:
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
        raise InputError(f"{path}: no header with columns such as {examples}{advice}")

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

    def text(self, column: int) -> Any:
        text = self._frame[column].astype(str).str.strip().fillna("")
        # A header that is repeated where two files were joined counts as a blank.
        return text.mask(text.str.lower().isin([*_BLANKS, self.names[column].lower()]))

    def numbers(self, column: int) -> Any:
        """NaN where a cell is blank."""
        if pd.api.types.is_numeric_dtype(self._frame[column]):
            return self._frame[column].to_numpy(float)
        text = (
            self.text(column)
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

    def first_cells(self, column: int) -> Any:
        return self._frame[column].dropna().head(20).astype(str)
