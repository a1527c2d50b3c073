"""The one count of the bank's charge, how far it can be trusted, and whether the bank is full.

No other stage adds up the battery current. One that needs an amount of charge keeps a mark of
`net`, and subtracts.
"""

from galena.battery import curves
from galena.battery.blocks import Blocks
from galena.battery.voltages import FULL_AT_REST_MV, GASSING_MV, compensated_mv
from galena.counters import MA_MS_PER_MAH, Total
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.sensing.readings import Readings
    from galena.settings import Settings

IDLE_HOURS = const(200)  # Under C/200, a bank is at rest as far as the shunts can tell.
_TAIL_HOURS = const(250)  # On float, a bank that takes under C/250 is full.
_LEAST_TAIL_MA = const(20)  # The count is too coarse to follow a smaller current.
_NEAR_FLOAT_MV = const(25)  # However wide the alarm's band is set, a bank on float is this near.
_SETTLED_MS = const(600000)  # The count restarts once the bank has been full for this long.
_FULL_DOUBT_PERCENT = const(3)  # A bank that is called full may still take this much.
_TOP_DOUBT_PERCENT = const(20)  # One that a recharge has lifted over float may take this much.
_TRUST_S = const(30 * 86400)  # After this long with no full charge, the curves correct the count.
_GROSS_PERCENT = const(40)  # No difference of make explains so large a gap to the curves.
_SAVE_PERCENT = const(3)


class Estimate:
    def __init__(self, settings: "Settings", memory: "dict[str, Any]") -> None:
        self._settings = settings
        self.float_mv = self.recharge_mv = self.band_mv = 0  # These are for one cell.
        self.under_float = False  # The bank is clearly under its float voltage.
        self.at_float = False  # It is not, and it is high enough to be kept full.
        self.lifted = False  # It is clearly over float, where only a nearly full bank can be.
        self.full = False  # It is `at_float`, and that takes only a small current.
        self.net = Total(MA_MS_PER_MAH)  # This much has gone in since the start.
        self.sure = Total(MA_MS_PER_MAH)  # At least this much has, whatever the shunts' drift.
        self.blocks = Blocks(settings)
        self._load(memory)

    def forget(self) -> None:
        """The bank has been replaced."""
        self._load({})

    def _load(self, memory: "dict[str, Any]") -> None:
        self.blocks.load(memory.get("block_mah", []))
        self._saved: list[int] | None = memory.get("taken")
        taken_mah, from_full = self._saved or (0, 0)
        self.taken = Total(MA_MS_PER_MAH, taken_mah)  # The mean block lacks this much.
        self.doubt = Total(MA_MS_PER_MAH, self._percent(_TOP_DOUBT_PERCENT))  # It may lack more.
        self.from_full = bool(from_full)
        self._known = bool(self._saved)
        self.just_saved = False
        self._full_ms = 0
        self._since_full = Total(1000)

    def memory(self) -> "dict[str, Any]":
        return {"taken": self._saved, "block_mah": self.blocks.capacity_mah}

    def has_room(self) -> bool:
        """False once all has gone in that the bank can have lacked. Any more only makes gas."""
        return self.taken.whole + self.doubt.whole > self._percent(1)

    def distrust(self) -> None:
        """What is on the terminals may not be the bank, so its voltage has said nothing."""
        self.full, self._full_ms = False, 0
        self.doubt.set(self._percent(_TOP_DOUBT_PERCENT))
        if not self.from_full:
            self._known, self._saved = False, None

    def step(self, readings: "Readings", dt_ms: int) -> None:
        self._place_against_float(readings)
        # What a full bank seems to give is the shunts' drift.
        battery_ma = max(0, readings.battery_ma) if self.full else readings.battery_ma
        self._count(battery_ma, readings, dt_ms)
        was_settled = self._full_ms == _SETTLED_MS
        self._full_ms = min(self._full_ms + dt_ms, _SETTLED_MS) if self.full else 0
        if self._full_ms == _SETTLED_MS:
            self._restart(was_settled)
        elif battery_ma < -self.blocks.mean_mah() // IDLE_HOURS or not self._known:
            self._consult_curves(readings.cell_mv, max(0, -battery_ma), dt_ms)
        taken_mah, (saved_mah, was_from_full) = self.taken.whole, self._saved or (0, 0)
        moved = abs(taken_mah - saved_mah) > self._percent(_SAVE_PERCENT)
        self.just_saved = moved or was_from_full != self.from_full
        if self.just_saved:
            self._saved = [taken_mah, int(self.from_full)]
        self.blocks.step(readings, taken_mah)

    def _percent(self, percent: int) -> int:
        return self.blocks.mean_mah() * percent // 100

    def _place_against_float(self, readings: "Readings") -> None:
        settings, cell_mv, drift_ma = self._settings, readings.cell_mv, readings.drift_ma
        self.recharge_mv = compensated_mv(settings.recharge_mv, readings.temperature_dc, settings)
        float_mv = compensated_mv(settings.float_mv, readings.temperature_dc, settings)
        # The sound cells are not made to float at a shorted cell's share too.
        sound = settings.cells - sum(self.blocks.shorted)
        self.float_mv = float_mv = float_mv * sound // settings.cells
        self.band_mv = float_mv * settings.float_band_permille // 1000
        self.under_float = cell_mv < float_mv - min(self.band_mv, _NEAR_FLOAT_MV)
        rest_mv = FULL_AT_REST_MV * sound // settings.cells
        self.at_float = cell_mv >= rest_mv and not self.under_float
        self.lifted = self.at_float and cell_mv > float_mv + _NEAR_FLOAT_MV
        tail_ma = max(self.blocks.mean_mah() // _TAIL_HOURS, 2 * drift_ma, _LEAST_TAIL_MA)
        self.full = self.at_float and -2 * drift_ma <= readings.battery_ma < tail_ma

    def _count(self, battery_ma: int, readings: "Readings", dt_ms: int) -> None:
        taken, doubt = self.taken, self.doubt
        self.net.add(battery_ma * dt_ms)
        self.sure.add((battery_ma - readings.drift_ma) * dt_ms)
        self._since_full.add(dt_ms)
        if battery_ma > 0:  # The rest of the current goes into gas.
            battery_ma = battery_ma * (90 if readings.cell_mv > GASSING_MV else 99) // 100
        taken.add(-battery_ma * dt_ms)
        doubt.add(0 if self.full else readings.drift_ma * dt_ms)
        # Charge that goes in when the count says that none is missing uses up the doubt.
        doubt.set(max(0, min(doubt.whole + min(0, taken.whole), self._percent(100))))
        taken.set(max(0, min(taken.whole, self._percent(200))))
        if self.lifted:
            doubt.set(self._percent(_TOP_DOUBT_PERCENT))

    def _restart(self, again: bool) -> None:
        """A hot or cold bank can pass for full, so what the count still lacked stays as doubt."""
        least_mah = self._percent(_FULL_DOUBT_PERCENT)
        self.doubt.set(max(least_mah, self.doubt.whole) if again else least_mah + self.taken.whole)
        self.taken.set(0)
        self._since_full.set(0)
        self.from_full = self._known = True

    def _consult_curves(self, cell_mv: int, amps_ma: int, dt_ms: int) -> None:
        taken, capacity_mah = self.taken, self.blocks.mean_mah()
        missing_permille = 1000 - curves.soc_permille(cell_mv, amps_ma, capacity_mah)
        gap_mah = capacity_mah // 10 * missing_permille // 100 - taken.whole
        if not self._known:
            self._known = True
            taken.set(taken.whole + gap_mah)
            return
        if self._since_full.whole > _TRUST_S:
            self.from_full = False
        # A count that says empty while the voltage says otherwise is corrected. The other way
        # round, the bank may simply be worn, and the count is how that is found.
        if not self.from_full or -gap_mah > self._percent(_GROSS_PERCENT):
            taken.add(gap_mah * dt_ms // 4)  # This closes the gap in about four hours.
