"""One set of parameters, and a capacity for each log, by least squares on the voltage."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from galena_sim.battery.curves import MODELS, Parameters, Point, ten_hour_share
from galena_tools.fitting.logs import Log

_PULL_V = 0.0004  # for each cell
_ROWS = 600  # of each log, in the search; the error that is reported is of all rows


@dataclass(frozen=True)
class Fit:
    model: str
    parameters: Parameters
    capacities_ah: list[float]  # at the ten-hour rate, to 1.75 V a cell
    predicted_v: list[Any]
    errors_v: list[float]
    rms_error_v: float
    loose: list[str]  # what the logs cannot fix


def _lag(aims: Any, fades: Any, value: float) -> Any:
    values = []
    for aim, fade in zip(aims.tolist(), fades.tolist(), strict=True):
        value = aim + (value - aim) * fade
        values.append(value)
    return np.array(values)


def _thinned(log: Log) -> Log:
    """Even rows, and both sides of the largest steps of current."""
    if len(log.seconds) <= _ROWS:
        return log
    steps = np.argsort(np.abs(np.diff(log.amps)))[-10:]
    rows = np.unique(
        [*np.linspace(0, len(log.seconds) - 1, _ROWS).astype(int), *steps, *(steps + 1)]
    )
    seconds, charge_ah = log.seconds[rows], log.charge_ah[rows]
    held = 3600 * np.diff(charge_ah, prepend=0) / np.maximum(np.diff(seconds, prepend=0), 1e-9)
    return Log(log.name, seconds, log.volts[rows], log.amps[rows], charge_ah, held)


def depth_of(used: Any) -> Any:
    """The bank is full at the start, or else at the end of the charge that the log opens with."""
    opening = used[
        : np.argmax(used - np.minimum.accumulate(used) > 0.05 * np.ptp(used)) or len(used)
    ]
    used = used - min(0.0, opening.min())
    return used - np.minimum(np.minimum.accumulate(used), 0)


def cell_volts(name: str, p: Parameters, own_ah: float, log: Log) -> Any:
    model, held = MODELS[name], log.held_a / own_ah
    hours = np.diff(log.seconds, prepend=0) / 3600
    depth = depth_of(-np.cumsum(model.wear(held, 25.0) * hours))
    slow = surface = rate = log.amps / own_ah
    if "tau_s" in p:
        slow = _lag(held, np.exp(-hours * 3600 / p["tau_s"]), rate[0])
        surface = _lag(
            1.0 * (slow > 0), np.exp(-p["b"] * np.abs(held) * hours), np.exp(-p["b"] * depth[0])
        )
    return model.volts(p, Point(depth, rate, slow, surface))


def fit(name: str, logs: list[Log], cells: int, fixed: Parameters | None = None) -> Fit:
    """With `fixed` parameters, only the capacities are sought."""
    model, short = MODELS[name], [_thinned(log) for log in logs]
    free = {} if fixed else model.parameters
    spans = [float(depth_of(-log.charge_ah).max()) for log in logs]
    weights = [np.sqrt(len(a.seconds) / len(b.seconds)) for a, b in zip(logs, short, strict=True)]
    usual = np.array([row[0] for row in free.values()])
    rows = sum(len(log.seconds) for log in logs)

    def split(x: Any) -> tuple[Parameters, Any]:
        return fixed or dict(zip(free, map(float, x), strict=False)), x[len(free) :]

    def residuals(x: Any) -> Any:
        p, owns = split(x)
        parts = zip(short, owns, weights, strict=True)
        errors = [(cells * cell_volts(name, p, own, log) - log.volts) * w for log, own, w in parts]
        # A faint pull to the usual values settles what the logs leave open, and nothing else.
        pull = _PULL_V * cells * np.arcsinh((x[: len(free)] - usual) / usual)
        return np.concatenate([np.concatenate(errors) / np.sqrt(rows), pull])

    low = [row[1] for row in free.values()] + [
        span * (0.4 if name == "copetti" else 1.001) for span in spans
    ]
    high = [row[2] for row in free.values()] + [span * 50 for span in spans]
    starts = (
        [row[0] for row in free.values()] + [span * more for span in spans] for more in (1.05, 1.5)
    )
    best = min(
        (
            least_squares(residuals, x, bounds=(low, high), x_scale=np.abs(x) + 1e-3, max_nfev=80)
            for x in starts
        ),
        key=lambda result: result.cost,
    )
    p, owns = split(best.x)
    predicted = [cells * cell_volts(name, p, own, log) for log, own in zip(logs, owns, strict=True)]
    squares = [np.square(volts - log.volts) for volts, log in zip(predicted, logs, strict=True)]
    names = [*free, *(f"capacity of {log.name}" for log in logs)]
    return Fit(
        name,
        p,
        [float(own) * ten_hour_share(model, p)[1] for own in owns],
        predicted,
        [float(np.sqrt(square.mean())) for square in squares],
        float(np.sqrt(np.concatenate(squares).mean())),
        [n for n, loose in zip(names, _loose(best, cells), strict=True) if loose],
    )


def _loose(result: Any, cells: int) -> Any:
    """Could it change by half, the others making up for it, for under 0.5 mV a cell of misfit?"""
    scaled = result.jac * (0.5 * np.abs(result.x) + 1e-3)
    spread = np.diag(np.linalg.inv(scaled.T @ scaled + 1e-12 * np.eye(len(result.x))))
    return np.abs(spread) > (0.0005 * cells) ** -2
