"""The mains: is it gone, or only its sync signal? Works the static switch."""

from galena.board import SWITCH_ARMED, SWITCH_CLOSED, SWITCH_OPEN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.board import Board
    from galena.regulation.mains import Mains
    from galena.supervision.alarms import Alarms

_SYNC_DELAY_MS = 900  # locking takes about 0.1 s


class SupplyWatch:
    def __init__(self, board: "Board", mains: "Mains", alarms: "Alarms", cut_off: bool) -> None:
        self._board = board
        self._mains = mains
        self._alarms = alarms
        self.outage = cut_off  # from a failure until the mains has been steady
        self.steady_ms = 0
        self._was_good = False
        self._off_grid = False
        self._mode = SWITCH_OPEN

    def step(self, dt_ms: int, steady_s: int, off_grid: bool) -> None:
        mains, alarms = self._mains, self._alarms
        self._off_grid = off_grid
        if off_grid:
            self.outage = False
            alarms.set("mains_failed", "")
            alarms.set("sync", "")
            return
        present = self._board.mains_present()
        sync_failed = "sync" in alarms.active
        # A stuck input that comes free ends in one long pulse, which is no dropout.
        disturbed = (mains.disturbed or mains.sagging) and not sync_failed
        mains.disturbed = False
        good = present and not disturbed
        if not good:
            self.outage = True
        steady = good and self._was_good and (mains.locked or sync_failed)
        self.steady_ms = min(self.steady_ms + dt_ms, 1000000) if steady else 0
        self._was_good = good
        if self.steady_ms >= steady_s * 1000:
            self.outage = False
        alarms.set("mains_failed", "the mains is off or too low" if self.outage else "")
        if present or not sync_failed:
            lost = good and not mains.locked
            reason = "mains is present, but gives no steady 45-65 Hz pulses" if lost else ""
            alarms.follow("sync", reason, dt_ms, _SYNC_DELAY_MS)

    def work_switch(self, cut_off: bool) -> None:
        """With no sync the timing layer cannot see a failure, so the gate is kept on.

        That costs nothing: the thyristor conducts only once the bus falls below the bank.
        """
        if cut_off:
            mode = SWITCH_OPEN
        elif self.outage or self._off_grid or "sync" in self._alarms.active:
            mode = SWITCH_CLOSED
        else:
            mode = SWITCH_ARMED
        stale = mode == SWITCH_ARMED and self._mains.locked and self._board.switch_closed()
        if mode != self._mode or stale:
            self._mode = mode
            self._board.set_switch(mode)

    def close_switch(self) -> None:
        """For a sag, which the timing layer does not see. Cannot wait for the supervisor."""
        if self._mode == SWITCH_ARMED:
            self._mode = SWITCH_CLOSED
            self._board.set_switch(SWITCH_CLOSED)
