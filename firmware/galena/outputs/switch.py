"""Tells the timing layer what to do with the static switch."""

from galena.board import SWITCH_ARMED, SWITCH_CLOSED, SWITCH_OPEN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.board import Board


class StaticSwitch:
    def __init__(self, board: "Board") -> None:
        self._board = board
        self._mode = SWITCH_OPEN

    def work(self, cut_off: bool, keep_closed: bool, locked: bool) -> None:
        """To keep it gated costs nothing, because it conducts only once the bus is under the bank."""
        mode = SWITCH_OPEN if cut_off else SWITCH_CLOSED if keep_closed else SWITCH_ARMED
        stale = mode == SWITCH_ARMED and locked and self._board.switch_closed()
        if mode != self._mode or stale:
            self._mode = mode
            self._board.set_switch(mode)

    def close(self) -> None:
        """The timing layer does not see a sag, and the load cannot wait for the next step."""
        if self._mode == SWITCH_ARMED:
            self._mode = SWITCH_CLOSED
            self._board.set_switch(SWITCH_CLOSED)
