"""Is the electrolyte low? A contact in one block's level sensor says so."""

from galena import causes
from galena.extras import Extra
from galena.faults import Fault
from galena.portable import const
from galena.settings import LEVEL_INPUTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from galena.extras.parts import Parts

_SETTLE_MS = const(5000)  # A liquid that was shaken has settled by then.


class Feature(Extra):
    def __init__(self, parts: "Parts") -> None:
        self._board, self._settings = parts.board, parts.settings
        self._fault = Fault(parts.faults)

    def watch(self, dt_ms: int) -> None:
        kind, low = LEVEL_INPUTS[self._settings.level_input], False
        if kind != "off" and hasattr(self._board, "level_contact"):
            low = bool(self._board.level_contact()) == (kind == "closed_when_low")
        self._fault.follow(causes.ELECTROLYTE_LOW if low else causes.NONE, dt_ms, _SETTLE_MS)
