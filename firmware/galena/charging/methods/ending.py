"""A charge at full current, the ways in which it ends, and when it begins again."""

from galena.battery.voltages import FULL_AT_REST_MV
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.charging.methods import Row
    from galena.charging.methods.facts import Facts

_REACHED_MV = const(2)  # The voltage loop may leave a cell two counts short of its limit.
_SAG_MV = const(100)  # No load peak takes a full cell this far under its float voltage.


def full_current(facts: "Facts") -> tuple[int, int]:
    return facts.settings.charge_ma, facts.estimate.recharge_mv


def float_limits(facts: "Facts") -> tuple[int, int]:
    return facts.settings.charge_ma, facts.estimate.float_mv


def at_recharge_voltage(facts: "Facts") -> bool:
    return facts.readings.cell_mv >= facts.estimate.recharge_mv - _REACHED_MV


def one_block_full(facts: "Facts") -> bool:
    return facts.block_limited


def lingering_near_the_top(facts: "Facts") -> bool:
    """A standing load or a weak bridge can hold a full bank just short of the voltage."""
    return facts.estimate.lifted


def timed_out(facts: "Facts") -> bool:
    return facts.timed_out


def bank_sagged(facts: "Facts") -> bool:
    sagged = facts.readings.cell_mv < min(facts.estimate.float_mv - _SAG_MV, FULL_AT_REST_MV)
    return sagged and not (facts.block_limited or facts.timed_out)


def charge_was_taken(facts: "Facts") -> bool:
    return not (facts.still_charged or facts.timed_out) or bank_sagged(facts)


def endings(state: str, reached: str, otherwise: str) -> "tuple[Row, ...]":
    return (
        ((state,), at_recharge_voltage, 1, reached),
        ((state,), one_block_full, 1800, otherwise),
        ((state,), lingering_near_the_top, 8 * 3600, otherwise),
        ((state,), timed_out, 0, otherwise),
    )
