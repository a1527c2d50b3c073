"""State of charge from a cell's voltage and discharge current.

The method is Lorencetti's (2018); the curves are those of the simulator's default cell. Real makes
differ by tens of points in the flat middle, so they are trusted only near empty, or when
there is nothing better.
"""

# Rates are in thousandths of the capacity an hour, and states of charge in thousandths.
RATES = (0, 50, 100, 200, 400, 700, 1000, 2000)
SOCS = (-70, -40, 0, 40, 100, 200, 400, 600, 800, 1000)
CELL_MV = (
    (1709, 1846, 1920, 1931, 1947, 1973, 2017, 2053, 2081, 2100),
    (1075, 1683, 1835, 1872, 1906, 1944, 1997, 2037, 2067, 2087),
    (442, 1519, 1750, 1813, 1864, 1914, 1977, 2021, 2053, 2075),
    (0, 1193, 1580, 1696, 1781, 1856, 1938, 1989, 2025, 2050),
    (0, 540, 1240, 1460, 1615, 1740, 1859, 1926, 1970, 2000),
    (0, 0, 730, 1107, 1366, 1566, 1740, 1830, 1887, 1925),
    (0, 0, 220, 753, 1117, 1391, 1622, 1735, 1804, 1850),
    (0, 0, 0, 0, 287, 809, 1227, 1417, 1527, 1600),
)


def interpolate(
    x: int, xs: "tuple[int, ...] | list[int]", ys: "tuple[int, ...] | list[int]"
) -> int:
    """`xs` rises. Beyond its ends, the end values hold."""
    if x <= xs[0]:
        return ys[0]
    for index in range(1, len(xs)):
        if x <= xs[index]:
            part, whole = x - xs[index - 1], xs[index] - xs[index - 1]
            return ys[index - 1] + (ys[index] - ys[index - 1]) * part // whole
    return ys[-1]


def _rows(discharge_ma: int, capacity_mah: int) -> tuple[int, int]:
    """The rate, and the first row that is for a higher one."""
    rate, row = discharge_ma * 100 // max(1, capacity_mah // 10), 1
    while row < len(RATES) - 1 and RATES[row] < rate:
        row += 1
    return rate, row


def soc_permille(cell_mv: int, discharge_ma: int, capacity_mah: int) -> int:
    rate, row = _rows(discharge_ma, capacity_mah)
    socs = [interpolate(cell_mv, curve, SOCS) for curve in CELL_MV[row - 1 : row + 1]]
    return interpolate(rate, RATES[row - 1 : row + 1], socs)


def voltage_mv(soc: int, discharge_ma: int, capacity_mah: int) -> int:
    rate, row = _rows(discharge_ma, capacity_mah)
    volts = [interpolate(soc, SOCS, curve) for curve in CELL_MV[row - 1 : row + 1]]
    return interpolate(rate, RATES[row - 1 : row + 1], volts)
