"""Has a block a shorted cell? It then stays most of a cell under the best block."""

from galena import causes
from galena.battery.voltages import FLAT_MV, GASSING_MV, SHORTED_MV
from galena.faults import Fault
from galena.portable import const
from galena.sensing.readings import LONGEST_PERIOD_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.battery.blocks import Blocks
    from galena.faults import Faults
    from galena.sensing.readings import Readings

_SURE_MS = const(10000)  # Blocks settle unevenly after a step, so a short must show for this long.


def _shorted_cells(cell_mv: int, best_mv: int, cells: int, known: int) -> int:
    """`cell_mv` is this block's mean for a cell, and `best_mv` is the highest block's."""
    if cell_mv >= SHORTED_MV or best_mv < FLAT_MV:
        return 0
    # A full block that is gassing would make a half-charged neighbour look shorted.
    healthy_mv = min(best_mv, GASSING_MV)
    quarters = (healthy_mv - cell_mv) * cells * 4 // healthy_mv
    if known:
        return known if quarters >= 1 or best_mv > GASSING_MV else 0
    return min(cells - 1, (quarters + 1) // 4)


class ShortDetector:
    def __init__(self, faults: "Faults") -> None:
        self._fault = Fault(faults)
        self._seen_ms = 0

    def judge_cells(self, readings: "Readings", blocks: "Blocks", judged: bool, dt_ms: int) -> None:
        """`judged` says that the bank is the right one, and is neither loaded nor run down."""
        if judged and not readings.blocks.open_tap:
            best_mv = max(readings.block_cell_mv)
            found = [
                _shorted_cells(mv, best_mv, readings.cells_in(block), blocks.shorted[block])
                for block, mv in enumerate(readings.block_cell_mv)
            ]
            period_ms = min(dt_ms, LONGEST_PERIOD_MS)
            self._seen_ms = 0 if found == blocks.shorted else self._seen_ms + period_ms
            if self._seen_ms >= _SURE_MS:
                blocks.take_shorted(found)
        most = max(blocks.shorted)
        self._fault.set(most and causes.CELL_SHORTED, blocks.shorted.index(most) + 1)
