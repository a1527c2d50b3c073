"""The error budget of the front end, at float voltage and 2 A, from the parts' limits."""

from math import hypot

from galena.sensing.frontend import SPAN_COUNTS, SPAN_MV_PER_CELL

SWING_K = 25  # of the board's temperature, from that at calibration
FLOAT_COUNTS = 2200 / SPAN_MV_PER_CELL * SPAN_COUNTS
CURRENT_COUNTS = 2 / 13.5 * SPAN_COUNTS

# Source: error in percent before calibration, after it, and for each kelvin.
Terms = dict[str, tuple[float, float, float]]
VOLTAGE: Terms = {
    "divider, nearest values": (0.83, 0, 0),
    "upper resistor": (0.1, 0, 0.0025),
    "lower resistor": (0.1, 0, 0.0025),
    "reference": (0.1, 0, 0.0008),
    "converter gain and offset": (0.12 + 300 / FLOAT_COUNTS, 0, 0.0002),
    "converter linearity": (100 / FLOAT_COUNTS, 100 / FLOAT_COUNTS, 0),
    "meter": (0, 0.05, 0),
}
CURRENT: Terms = {
    "shunt, nearest value": (0.5, 0, 0),
    "shunt": (1, 0, 0.0075),
    "amplifier gain": (1, 0, 0.002),
    "amplifier offset": (100 * 150e-6 / 0.018, 0, 100 * 1e-6 / 0.018),
    "reference": (0.1, 0, 0.0008),
    "converter gain and offset": (0.12 + 300 / CURRENT_COUNTS, 0, 0.0002),
    "converter linearity": (100 / CURRENT_COUNTS, 100 / CURRENT_COUNTS, 0),
    "ripple at the sampling instant": (0.6, 0.6, 0),
    "meter": (0, 0.5, 0),
}
_SHARED = ("reference", "meter")  # common to two taps, so not magnified by their difference


def totals(terms: Terms, block: int = 1) -> list[tuple[float, float]]:
    """Worst case and root sum of squares: uncalibrated, calibrated, and over temperature.

    Block n is tap n less tap n - 1, whose own errors count n and n - 1 times.
    """
    columns: list[list[float]] = [[], [], []]
    for name, (before, after, drift) in terms.items():
        for weight in (1,) if name in _SHARED else (block, block - 1):
            columns[0].append(weight * before)
            columns[1].append(weight * after)
            columns[2] += [weight * after, weight * drift * SWING_K]
    return [(sum(column), hypot(*column)) for column in columns]
