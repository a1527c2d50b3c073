"""The method's limits, lowered for a bank that is very flat or a block that is already full."""

from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.charging.methods.facts import Facts

_NO_LOAD_DIVISOR = const(400)  # A load under this part of its shunt's range is only noise.
# Each of these voltages is for one cell.
_BLOCK_MARGIN_MV = const(50)  # One block may rise this far over the recharge voltage.
_WATCHED_ROOM_MV = const(150)  # With more room than this, no block can get there in one period.
_LIMITED_ROOM_MV = const(10)  # With less, that block is what holds the current back.
_RELEASED_ROOM_MV = const(40)  # It goes on doing so until it has this much room.


def gentle_ma(facts: "Facts") -> int:
    """A fifth of the current for the bank, and the standing load's current on top."""
    return facts.settings.charge_ma // 5 + max(0, facts.readings.load_ma)


def load_only(facts: "Facts") -> tuple[int, int]:
    """A bank that rests, or is too hot or cold to charge, neither gains nor loses under these."""
    settings, load_ma = facts.settings, facts.readings.load_ma
    loaded = load_ma > settings.load_range_ma // _NO_LOAD_DIVISOR
    return load_ma if loaded else 0, max(facts.estimate.float_mv, settings.float_mv)


def within_reach(wanted: tuple[int, int], facts: "Facts") -> tuple[int, int]:
    """Returns the current and the voltage for each cell, and notes whether one block limits them."""
    (current_ma, cell_mv), settings, readings = wanted, facts.settings, facts.readings
    if facts.bank.very_flat:
        current_ma = min(current_ma, gentle_ma(facts))
    # Near full, all of a rise in the bank's voltage may fall on its fullest block.
    most_mv = max(cell_mv, facts.estimate.recharge_mv) + _BLOCK_MARGIN_MV
    room_mv = most_mv - max(readings.block_cell_mv)
    by_block_mv = readings.cell_mv + room_mv // settings.blocks
    near_mv = _RELEASED_ROOM_MV if facts.block_limited else _LIMITED_ROOM_MV
    facts.note_block_limit(room_mv < near_mv and by_block_mv < cell_mv + _LIMITED_ROOM_MV)
    return (
        min(current_ma, settings.charge_ma),
        min(cell_mv, by_block_mv) if room_mv < _WATCHED_ROOM_MV else cell_mv,
    )
