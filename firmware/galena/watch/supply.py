"""The mains: is it gone or too high, or is only its sync signal at fault?"""

from galena.alarms import MAINS_FAILED, MAINS_HIGH, SYNC
from galena.portable import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.alarms import Alarms
    from galena.board import Board
    from galena.regulation.mains import Mains
    from galena.settings import Settings

_LONGEST_STEADY_MS = const(1000000)  # more than `mains_steady_s` can ask; the count stays small
_NOISY_US = const(160)  # of roughness, which 100 us of jitter gives. A sound detector has half that
_CLEAN_US = const(125)
_UNSAFE_US = const(260)  # 200 us of jitter: single half-cycles then carry twice the current
_CLEAN_MS = const(30000)
_HIGH_HYSTERESIS = const(30)  # thousandths of nominal
_LOST = "mains is present, but gives no steady 45-65 Hz pulses"
_NOISY = "the sync pulses are noisy"
_UNSAFE = "the sync pulses are too noisy to fire by"


class SupplyWatch:
    def __init__(
        self, board: "Board", mains: "Mains", settings: "Settings", alarms: "Alarms", cut_off: bool
    ) -> None:
        self._board, self._mains, self._settings, self._alarms = board, mains, settings, alarms
        self.outage = cut_off  # from a failure until the mains has been steady
        self.steady_ms = 0
        self._noisy_ms = 0  # for which the sync still counts as noisy
        self._unsafe = False
        self._was_good = False

    def noisy(self) -> bool:
        return self._noisy_ms > 0

    def sync_lost(self) -> bool:
        return self._alarms.reason(SYNC) in (_LOST, _UNSAFE)

    def step(self, dt_ms: int, off_grid: bool) -> None:
        mains, alarms = self._mains, self._alarms
        if off_grid:
            self.outage = False
            for alarm in (MAINS_FAILED, MAINS_HIGH, SYNC):
                alarms.set(alarm, "")
            return
        present = self._board.mains_present()
        self._listen_for_noise(present, dt_ms)
        sync_failed = bool(alarms.reason(SYNC)) or self.noisy()
        # Noise makes long pulses that are no dropouts, and so does a stuck input that comes free.
        disturbed = (mains.take_disturbed() or mains.sagging) and not sync_failed
        good = present and not disturbed
        if not good:
            self.outage = True
        steady = good and self._was_good and (mains.locked or sync_failed)
        self.steady_ms = min(self.steady_ms + dt_ms, _LONGEST_STEADY_MS) if steady else 0
        self._was_good = good
        if self.steady_ms >= self._settings.mains_steady_s * 1000:
            self.outage = False
        alarms.set(MAINS_FAILED, "the mains is off or too low" if self.outage else "")
        if present or not sync_failed:
            reason = self._sync_fault(good)
            certain = reason == _UNSAFE or (reason == _NOISY and not alarms.reason(SYNC))
            alarms.follow(SYNC, reason, dt_ms, certain)
        self._watch_height(present and mains.locked, dt_ms)

    def _sync_fault(self, mains_good: bool) -> str:
        if self._unsafe and self._mains.locked:
            return _UNSAFE
        if mains_good and not self._mains.locked:
            return _UNSAFE if self._alarms.reason(SYNC) == _UNSAFE else _LOST
        return _NOISY if self.noisy() else ""

    def _listen_for_noise(self, present: bool, dt_ms: int) -> None:
        roughness_us = self._mains.allow_for_roughness() if present else 0
        noisy = roughness_us > (_CLEAN_US if self.noisy() else _NOISY_US)
        self._noisy_ms = _CLEAN_MS if noisy else max(0, self._noisy_ms - dt_ms)
        self._unsafe = roughness_us > (_NOISY_US if self._unsafe else _UNSAFE_US)

    def _watch_height(self, measured: bool, dt_ms: int) -> None:
        # Edges that chatter shorten each pulse, which reads as a higher mains: 1.4 thousandths a us.
        doubt = self._mains.roughness_x64 >> 7
        limit = 10 * self._settings.mains_high_percent + doubt
        if self._alarms.reason(MAINS_HIGH):
            limit -= _HIGH_HYSTERESIS
        high = measured and self._mains.level > limit
        self._alarms.follow(MAINS_HIGH, "the mains is too high" if high else "", dt_ms)
