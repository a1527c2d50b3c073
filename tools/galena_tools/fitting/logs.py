"""A log of time, volts and amps, from whichever logger."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from galena_sim.errors import InputError
from galena_sim.files.table import Table, words
from galena_sim.files.times import TIME_WORDS, read_times

_VOLTS = {
    "voltage",
    "volts",
    "volt",
    "v",
    "mv",
    "u",
    "vbat",
    "vbatt",
    "spannung",
    "tensao",
    "tensão",
    "tension",
}
_AMPS = {"current", "amps", "amp", "a", "ma", "i", "ibat", "ibatt", "strom", "corrente", "courant"}
_LEAST_ROWS = 12


@dataclass(frozen=True)
class Columns:
    time: str | None = None
    volts: str | None = None
    amps: str | None = None
    time_unit: str | None = None
    volts_unit: str | None = None
    amps_unit: str | None = None
    positive: str | None = None
    day_first: bool | None = None


@dataclass(frozen=True)
class Log:
    name: str
    seconds: Any
    volts: Any
    amps: Any  # positive on charge
    charge_ah: Any  # put in since the first row
    held_a: Any  # the current taken to have flowed since the row before


def read_log(path: Path, columns: Columns) -> Log:
    wanted = [(columns.time, TIME_WORDS), (columns.volts, _VOLTS), (columns.amps, _AMPS)]
    words_wanted = [{name.lower()} if name else kinds for name, kinds in wanted]
    table = Table(path, words_wanted, "; name the columns with --time, --volts and --amps")
    seconds, _ = read_times(table, columns.time, columns.time_unit, columns.day_first)
    volts = _scaled(
        table,
        table.find(_VOLTS, "--volts", columns.volts, {"block", "cell"}),
        "v",
        columns.volts_unit,
    )
    amps = _scaled(table, table.find(_AMPS, "--amps", columns.amps), "a", columns.amps_unit)
    whole = np.isfinite(seconds) & np.isfinite(volts) & np.isfinite(amps)
    order = np.flatnonzero(whole)[np.argsort(seconds[whole], kind="stable")]
    if len(order) < _LEAST_ROWS:
        raise InputError(
            f"{path}: a fit needs {_LEAST_ROWS} rows with time, volts and amps; there are {len(order)}"
        )
    seconds, volts, amps = seconds[order] - seconds[order[0]], volts[order], amps[order]
    if not 1 < np.median(volts) < 500 or not seconds[-1]:
        raise InputError(
            f"{path}: {np.median(volts):g} V over {seconds[-1]:g} s is no battery log; check the units"
        )
    steps = np.diff(seconds, prepend=0)
    # Across a gap, a logger that writes on change was still at its old current.
    held = np.where(steps > 3 * np.median(steps), np.roll(amps, 1), amps)
    charge_ah = np.cumsum(held * steps) / 3600
    if not np.ptp(charge_ah):
        raise InputError(f"{path}: no current flows, so there is nothing to fit")
    sign = {"charge": 1, "discharge": -1}.get(columns.positive or "") or _sign(
        path, volts, amps, charge_ah
    )
    return Log(path.name, seconds, volts, sign * amps, sign * charge_ah, sign * held)


def _scaled(table: Table, column: int, base: str, unit: str | None) -> Any:
    values, named = table.numbers(column), words(table.names[column])
    unit = (unit or next((word for word in named if word in (base, "m" + base)), "")).lower()
    if not unit and np.nanmax(np.abs(values), initial=0) > 500:
        flag = "--volts-unit" if base == "v" else "--amps-unit"
        raise InputError(f"{table.path}: is {table.names[column]} in thousandths? Give {flag}")
    return values / 1000 if unit == "m" + base else values


def _sign(path: Path, volts: Any, amps: Any, charge_ah: Any) -> int:
    """The voltage steps with the current, and rises with the charge."""
    steps = np.diff(amps)
    large = np.abs(steps) > 0.3 * np.abs(amps).max()
    votes = np.sign(steps[large] * np.diff(volts)[large])
    if len(votes) and abs(votes.mean()) > 0.5:
        return int(np.sign(votes.mean()))
    trend = np.corrcoef(volts, charge_ah)[0, 1] if np.ptp(volts) else 0
    if abs(trend) < 0.5:
        raise InputError(
            f"{path}: which way is positive current? Give --positive charge or discharge"
        )
    return int(np.sign(trend))


def guess_cells(log: Log) -> int:
    cells = float(np.median(log.volts)) / 2.05
    return 6 * round(cells / 6) if cells > 4.5 else max(1, round(cells))
