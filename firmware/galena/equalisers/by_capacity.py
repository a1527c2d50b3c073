"""Our own law: each block takes a share in proportion to the charge that it has left to give.

The proportional laws act only on a spread, so one must remain. This one acts on the capacities
that the health gauge has measured, and needs none. It uses no voltage, and current only as a
count, so noise averages away.
"""

from galena.equalisers import FULL, inacio, share_out

_RESERVE = FULL // 5  # where the discharge stops
_LEAST = FULL // 200  # keeps the shares steady as the end nears


class Law(inacio.Law):
    def _references(self, socs: list[int], direction: int, working: list[bool]) -> list[int]:
        rooms = [max(0, soc - _RESERVE if direction >= 0 else FULL - soc) + _LEAST for soc in socs]
        shares = [
            room // 100 * (mah // 10) // 100 for room, mah in zip(rooms, self._capacities_mah)
        ]
        total = max(1, sum(share for share, good in zip(shares, working) if good))
        bus_mv = self._nominal_mv * len(socs)
        wishes = [bus_mv * share // total for share in shares]
        return share_out(wishes, working, bus_mv, self._swing_mv, self._nominal_mv)
