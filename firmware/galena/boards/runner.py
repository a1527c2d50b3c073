"""The main loop on a real board, and every way out of it."""

import gc
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    from galena.board import Board

    class RealBoard(Board, Protocol):
        def catch_ctrl_c(self, by_console: bool) -> None: ...

        def make_safe(self) -> None: ...

        def enter_maintenance(self) -> None: ...

        def restart(self) -> None: ...


CAUSE_FILE = "cause"  # why the next reset will have happened, if the hardware cannot tell
_COLLECT_EVERY = 2400  # half-cycles; a collection costs two or three of them
_REPLYING, _STREAMING = 60, 2  # what a half-cycle counts for while the console makes garbage
_SMALL_HEAP_BYTES, _GARBAGE_BYTES = 140000, 2048
_PAUSE_S = 5  # before a restart: time to break in, and a limit on the wear from a crash loop


def run(board: "RealBoard") -> None:
    """Returns only for maintenance, with the gate off."""
    station: Any = None
    try:
        _keep_heap_whole(gc)
        noted = board.files.read(CAUSE_FILE, 0, 120)
        if noted:
            board.reset_cause = "".join(chr(byte) for byte in noted if 32 <= byte < 127)
            _note(board, "")
        from galena.station import Station

        station = Station(board)
        board.catch_ctrl_c(True)
        _serve(station)
        cause = ""
    except KeyboardInterrupt:
        cause = ""
    except Exception as error:
        cause = "crash: %s: %s" % (type(error).__name__, error)
    finally:
        board.make_safe()
        board.catch_ctrl_c(False)
    try:
        board.feed_watchdog()
        _note(board, cause or "maintenance")
        if station:
            station.charger.journal.write()
        if cause:
            print(cause)
            time.sleep(_PAUSE_S)
            board.restart()
    except KeyboardInterrupt:
        pass
    board.enter_maintenance()


def _serve(station: "Any") -> None:
    """Garbage is collected just after an order, and never in the supervisor's half-cycle."""
    charger, console, poll = station.charger, station.console, station.poll
    half_cycles = 0
    gc.collect()
    while not console.leave:
        steps = charger.steps
        if poll():
            half_cycles += _REPLYING if console.busy() else _STREAMING if console.streaming else 1
            if half_cycles >= _COLLECT_EVERY and steps == charger.steps:
                half_cycles = 0
                gc.collect()


def _keep_heap_whole(collector: "Any") -> None:
    """On a small heap, collect before small objects spill out of its gaps into the free end.

    One that stayed there would split the room that a save or a log write needs in one piece.
    """
    collector.collect()
    if hasattr(collector, "threshold") and collector.mem_free() < _SMALL_HEAP_BYTES:
        collector.threshold(_GARBAGE_BYTES)


def _note(board: "RealBoard", cause: str) -> None:
    try:
        board.files.write(CAUSE_FILE, cause[:120].encode(), False)
    except OSError:
        pass  # the restart matters more than its reason
