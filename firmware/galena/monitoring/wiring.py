"""The mistakes that are made in wiring a charger, each named in plain words."""

from galena import decimals
from galena.alarms import BRIDGE, WIRING
from galena.portable import const
from galena.regulation.firing import HALF_CYCLE
from galena.sensing.calibration import scaled
from galena.sensing.readings import LONGEST_PERIOD_MS
from galena.settings import find
from galena.watch.bank import LEAST_MV

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from galena.alarms import Alarms
    from galena.monitoring.sweep import Sweep
    from galena.regulation.control import Control
    from galena.sensing.readings import Readings
    from galena.settings import Settings

_BACKWARDS_SHARE = const(200)  # of a shunt's range: further under its zero than drift goes
_FLOWING_SHARE = const(100)
_SURE_MS = const(2500)
_CAN_WAIT_MS = const(30000)
_EARLY_ONSET = const(2200)  # 12 degrees: no choke that is large enough shows current so soon
_LATE_ONSET = const(8000)  # 44 degrees, where the guard waits: a lag, or a shunt that reads low
_TOLERATED_DDEG = const(170)  # what the setting can make up, and the error of the sweep
_UNSAFE_DDEG = const(250)  # with more lead, even the latest firing gives a large current
_UOHM_AH = (25000, 1000000)  # for each cell: a sixth and six times a small block's
_SHUNT = "the charge shunt seems to read far too %s: check charge_range_a and capacity_ah"
_REVERSED = "the charge shunt is reversed: swap its two sense wires, then type 'clear'"
_FAR_OUT = "the sync is far out of phase with the bridge: feed both transformers from one phase"
_NO_CURRENT = (
    "no current yet: look for a fuse or gate lead, a sync out of phase, or a weak transformer"
)


class WiringWatch:
    def __init__(
        self, control: "Control", settings: "Settings", alarms: "Alarms", memory: "dict[str, Any]"
    ) -> None:
        self._control, self._settings, self._alarms = control, settings, alarms
        self.proved: bool = memory.get("proved", False)  # the bridge has given good current
        self.sync_ddeg: int | None = None  # its lead, as last measured
        self.sweep_wanted = self.shunt_check_wanted = self._adopt = self._swept = False
        self._danger = self._doubt = self._shunt_doubt = ""
        self._swapped_ms = self._backwards_ms = self._late_ms = self._reversals = 0
        self._read_backwards = False

    def clear(self) -> None:
        self._danger = self._doubt = self._shunt_doubt = ""
        self._swept = False

    def in_doubt(self) -> bool:
        """The last sweep found something amiss, which may have been mended since."""
        return bool(self._doubt)

    def ask_for_sweep(self, adopt: bool) -> None:
        """`adopt`: what it finds becomes the setting."""
        self.sweep_wanted, self._adopt = True, adopt or self._adopt

    def judge_shunt(self, uohm: int, deviation: int) -> None:
        """By the bank's resistance, which every bank of a size has within a few times."""
        settings, self.shunt_check_wanted = self._settings, False
        least, most = (n * settings.cells * 1000 // settings.capacity_mah for n in _UOHM_AH)
        self._shunt_doubt = _SHUNT % "high" if uohm + 3 * deviation < least else ""
        if uohm - 3 * deviation > most and not self.proved:
            self._danger = _SHUNT % "low"

    def step(self, readings: "Readings", firing_ma: int, dt_ms: int) -> bool:
        """`firing_ma` was the limit in this period. True if nothing may be charged."""
        if not self.proved:
            self._watch_first_current(readings, firing_ma, dt_ms)
        tap = self._swapped_tap(readings) if readings.cell_mv > LEAST_MV else 0
        backwards = readings.load_ma < -self._settings.load_range_ma // _BACKWARDS_SHARE
        period_ms = min(dt_ms, LONGEST_PERIOD_MS)
        self._swapped_ms = min(self._swapped_ms + period_ms, _SURE_MS) if tap else 0
        self._backwards_ms = min(self._backwards_ms + period_ms, _SURE_MS) if backwards else 0
        reason = self._danger
        if self._swapped_ms == _SURE_MS:
            reason = "the wires of taps %d and %d are swapped" % (tap, tap + 1)
        elif self._backwards_ms == _SURE_MS and not reason:
            reason = "the load shunt is reversed, or its amplifier is dead"
        silent = not self.proved and self._alarms.reason(BRIDGE).startswith("no current")
        self._alarms.set(WIRING, reason or self._doubt or self._shunt_doubt or _NO_CURRENT * silent)
        return bool(self._danger or tap)

    def _swapped_tap(self, readings: "Readings") -> int:
        """The block between two swapped taps reads as if it were connected backwards."""
        block_mv = readings.block_mv
        lowest_mv = min(block_mv)
        backwards = (
            2 * lowest_mv * len(block_mv) < -readings.bank_mv and not readings.blocks.open_tap
        )
        return block_mv.index(lowest_mv) if backwards else 0

    def _watch_first_current(self, readings: "Readings", firing_ma: int, dt_ms: int) -> None:
        range_ma, onset = self._settings.charge_range_ma, self._control.onset
        backwards = readings.charge_ma < -range_ma // _BACKWARDS_SHARE
        # A dead amplifier reads as far under its zero, but does so with no current too. One that
        # comes back to life looks the same once, but not twice.
        if self._read_backwards and not (firing_ma or backwards):
            self._reversals += 1
            if self._reversals > 1:
                self._danger = _REVERSED
        self._read_backwards = backwards and (firing_ma > 0 or self._read_backwards)
        if onset <= 0 or self._swept or _EARLY_ONSET <= onset < _LATE_ONSET:
            flowing = firing_ma and readings.charge_ma > range_ma // _FLOWING_SHARE
            self.proved = bool(flowing) and not (self._danger or self.shunt_check_wanted)
            return
        # A late onset may be only a large choke, so if the current is there, it can wait.
        self._late_ms = min(self._late_ms + dt_ms, _CAN_WAIT_MS)
        starved = self._late_ms >= _SURE_MS and 0 < 2 * readings.charge_ma < firing_ma
        starved = starved and self._control.regulator.saturated
        if onset < _EARLY_ONSET or starved or self._late_ms == _CAN_WAIT_MS:
            self.ask_for_sweep(False)
            self.shunt_check_wanted = self.shunt_check_wanted or (
                starved and readings.blocks.direct
            )

    def take(self, sweep: "Sweep") -> None:
        adopt, self._adopt, self.sweep_wanted, self._swept = self._adopt, False, False, True
        if sweep.shift is None:
            self._doubt = _NO_CURRENT if adopt else self._doubt
            return
        setting = self._settings.sync_offset_ddeg
        shift_ddeg = scaled(sweep.shift, 1800, HALF_CYCLE)
        lead_ddeg = setting + shift_ddeg
        self.sync_ddeg, self._doubt = None if sweep.early else lead_ddeg, ""
        if sweep.early or shift_ddeg > _UNSAFE_DDEG:
            self._danger, self.proved = _FAR_OUT, False
        elif abs(lead_ddeg) > _TOLERATED_DDEG:
            words = abs(lead_ddeg) // 10, "larger" if lead_ddeg > 0 else "smaller"
            self._doubt = (
                "the sync is %d deg out of phase, or the transformer is %s than set" % words
            )
        elif adopt:
            row = find("sync_offset_deg")
            text = decimals.show(max(row.low, min(row.high, lead_ddeg)), 1)
            self._settings.change({row.name: text})
