"""The voltages to charge to, for one cell, at the bank's temperature."""

from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.settings import Settings

TRIP_MARGIN_MV = const(30)  # Set points stay this far under the trip, so that ripple misses it.
RATED_DC = const(250)
# Compensation stops at these temperatures, where makers' tables do.
_COLDEST_DC = const(0)
_HOTTEST_DC = const(500)


def compensated_mv(at_25_mv: int, temperature_dc: int, settings: "Settings") -> int:
    warmer_dc = max(_COLDEST_DC, min(_HOTTEST_DC, temperature_dc)) - RATED_DC
    mv = at_25_mv + (warmer_dc * settings.compensation_uv + 5000) // 10000
    return min(mv, max(settings.recharge_mv, settings.overvoltage_mv - TRIP_MARGIN_MV))
