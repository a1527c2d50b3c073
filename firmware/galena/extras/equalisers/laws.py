"""Laws for banks with a converter on each block, whose outputs are in series.

All outputs carry one current, so a block's share of the power is its share of the bus voltage.
Each law is a class `Law(nominal_mv, swing_mv, capacities_mah, socs)` whose `step` takes every
block's voltage, as for six cells, and its current, and gives its converter's voltage reference.
Only the chosen one is imported. Currents are positive into a block; charge is in millionths.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FULL = 1000000


def load(name: str) -> "Any":
    return __import__("galena.extras.equalisers." + name, None, None, ("Law",)).Law


def mean_of(values: list[int], working: list[bool]) -> int:
    return sum(value for value, good in zip(values, working) if good) // max(1, sum(working))


def share_out(
    wishes_mv: list[int], working: list[bool], nominal_mv: int, swing_mv: int
) -> list[int]:
    """References that sum to the bus and stay in range, by scaling the wished-for corrections.

    A module that has failed is bypassed and gets 0. If the rest cannot make up for it, the bus sags.
    """
    count, bus_mv = sum(working), nominal_mv * len(working)
    if not count:
        return [0] * len(working)
    even_mv = min(bus_mv // count, nominal_mv + swing_mv)
    mean_mv = mean_of(wishes_mv, working)
    changes = [mv - mean_mv if good else 0 for mv, good in zip(wishes_mv, working)]
    allowed, wanted = 1, 1
    for change in changes:
        room = swing_mv + (nominal_mv - even_mv if change > 0 else even_mv - nominal_mv)
        if room * wanted < allowed * abs(change):
            allowed, wanted = room, abs(change)
    references = [
        even_mv + c * allowed // wanted if good else 0 for c, good in zip(changes, working)
    ]
    spare_mv = (
        even_mv * count - sum(references) + (bus_mv % count if even_mv == bus_mv // count else 0)
    )
    for index, good in enumerate(working):  # This hands out what rounding left over.
        if good:
            room_mv = nominal_mv - references[index] + (swing_mv if spare_mv > 0 else -swing_mv)
            given_mv = min(spare_mv, room_mv) if spare_mv > 0 else max(spare_mv, room_mv)
            references[index] += given_mv
            spare_mv -= given_mv
    return references
