"""What is known of each block. The detectors and gauges that find these figures hand them in."""

from galena.portable import const
from galena.sensing.blocks import EVEN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.sensing.readings import Readings
    from galena.settings import Settings

_WORN_PERCENT = const(80)  # Makers end a battery's life at this much of its rating.


class Blocks:
    def __init__(self, settings: "Settings") -> None:
        self._settings = settings

    def load(self, capacity_mah: list[int]) -> None:
        """A list of measured figures is empty until they have been measured."""
        self.capacity_mah = capacity_mah
        self.missing_mah: list[int] = []
        self.ohmic_uohm: list[int] = []  # The self-test measures these on float.
        self.rebound_uohm: list[int] = []  # These show as a load stops, and include polarisation.
        self.shorted = [0] * self._settings.blocks
        self.weakest = 0  # This block, counted from 0, has the lowest voltage on its sound cells.
        self.lowest_mv = 0

    def step(self, readings: "Readings", taken_mah: int) -> None:
        sound_mv = readings.block_cell_mv
        if any(self.shorted):
            volts = enumerate(readings.block_mv)
            sound_mv = [readings.per_cell(block, mv, self.shorted[block]) for block, mv in volts]
        self.lowest_mv = min(sound_mv)
        self.weakest = sound_mv.index(self.lowest_mv)
        self.missing_mah = [taken_mah * share // EVEN for share in readings.blocks.shares]

    def take_shorted(self, cells: list[int]) -> None:
        self.shorted = cells

    def take_capacities(self, mah: list[int]) -> None:
        self.capacity_mah = mah

    def take_resistances(self, uohm: list[int]) -> None:
        self.ohmic_uohm = uohm

    def take_rebounds(self, uohm: list[int]) -> None:
        self.rebound_uohm = uohm

    def mean_mah(self) -> int:
        known = self.capacity_mah
        return sum(known) // len(known) if known else self._settings.capacity_mah

    def least_mah(self) -> int:
        return min(self.capacity_mah or [self._settings.capacity_mah])

    def worn_out(self) -> bool:
        return self.least_mah() < self._settings.capacity_mah // 100 * _WORN_PERCENT
