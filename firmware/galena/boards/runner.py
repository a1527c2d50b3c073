"""The main loop on a real board, and every way out of it."""

import gc
import sys
import time

from galena.board import CHECK_CAUSE, CLOCK_MASK, LARGE_HEAP, SMALL_HEAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    from galena.board import Board

    class RealBoard(Board, Protocol):
        def catch_ctrl_c(self, by_console: bool) -> None: ...

        def make_safe(self) -> None: ...

        def enter_maintenance(self) -> None: ...

        def restart(self) -> None: ...


CAUSE_FILE = "cause"  # It says why the next reset will happen, if the hardware cannot tell.
LEAN_FILE = "lib/galena/lean"  # `galena flash` leaves this on a board with a small heap.
LEAN_WITHOUT = ("method",)  # Such a board has only the first charge method.
_OPTIONS = ("boards", "charging", "extras", "ports", "sensing")  # The compact build frees these.
# Garbage is collected after this much work outside the half-cycle, or sooner if little heap is free.
# In a full heap, a collection would start inside another job, and the two would outlast an order.
_COLLECT_AFTER_MS = 150
_GARBAGE_BYTES_PER_MS = 800  # A Pico makes half as much at most.
_RESERVE_BYTES = 10000  # This leaves room for one more job before the collection.
_LEAST_WORK_MS = 5  # With room for less work than this, it is time to collect.
_IDLE_MS = 2  # A look at two idle ports takes this long at most, and makes no garbage.
_SMALL_HEAP_BYTES = 140000
_GARBAGE_BYTES = 2048
_GARBAGE_DIVISOR = 5  # Collections take time, so garbage may fill this part of what is free.
_LOADING_GARBAGE_BYTES = 12288
_PAUSE_S = 5  # A pause before a restart lets a user break in, and limits a crash loop's wear.


def run(board: "RealBoard") -> None:
    """Returns only for maintenance, with the gate off."""
    station: Any = None
    try:
        noted = board.files.read(CAUSE_FILE, 0, 120)
        if noted and getattr(board.files, "lasting", True):
            board.reset_cause = "".join(chr(byte) for byte in noted if 32 <= byte < 127)
            _note(board, "")
        optional: Any = board  # Only a Pico has the check.
        if board.reset_cause == CHECK_CAUSE:
            board = optional = optional.stand_in()
        board.feed_watchdog()  # CircuitPython takes seconds to compile each stage of the start.
        from galena.station import Station

        board.feed_watchdog()
        station = Station(board, *_room(board))
        if hasattr(board, "attend"):
            optional.attend(station.session)
        if hasattr(board, "claim_heap"):
            board.claim_heap()
        board.catch_ctrl_c(True)
        _serve(station, board)
        cause = station.session.cause
    except KeyboardInterrupt:
        cause = ""
    except Exception as error:
        cause = "crash: %s: %s" % (type(error).__name__, error)
    finally:
        board.make_safe()
        board.catch_ctrl_c(False)
    try:
        board.feed_watchdog()
        try:
            _note(board, cause or "maintenance")
            if station:
                station.charger.flush()
        except Exception:
            pass  # Whatever made it crash may strike again, and must not prevent the restart.
        if cause:
            print(cause)
            time.sleep(_PAUSE_S)
            board.restart()
    except KeyboardInterrupt:
        pass
    board.enter_maintenance()


def _room(board: "RealBoard") -> "tuple[tuple[str, ...], int]":
    """The settings that this board withholds, and the size of its heap."""
    from galena.boards.flash import exists

    if exists(LEAN_FILE):
        return LEAN_WITHOUT, SMALL_HEAP
    return getattr(board, "withheld", ()), getattr(board, "heap", LARGE_HEAP)


def _serve(station: "Any", board: "RealBoard") -> None:
    """`Station.poll`, with two more slow jobs: to collect garbage, and to count the free heap."""
    charger, session, now_ms = station.charger, station.session, board.now_ms
    collector: Any = gc
    gaps, tunable = None, hasattr(collector, "threshold")
    small = tunable and _small_heap(collector)
    if tunable and not small:
        from galena.boards.gaps import Gaps

        collector.threshold(-1)
        collector.collect()
        gaps = Gaps()
    worked_ms = allowed_ms = _COLLECT_AFTER_MS  # Both count from the last collection.
    compact = "galena.charger" not in sys.modules
    while not session.leaving:
        began_ms = now_ms()
        # The heap is seen to before the supervisor runs, whose garbage might otherwise fill it.
        if not charger.poll(worked_ms < allowed_ms):
            continue
        if not charger.spare:
            worked_ms += (now_ms() - began_ms) & CLOCK_MASK if charger.stepped else 0
        elif worked_ms >= _COLLECT_AFTER_MS:
            worked_ms = allowed_ms = 0
            if compact:
                _let_options_go()
            collector.collect()
        elif worked_ms >= allowed_ms:
            if gaps and not worked_ms:
                gaps.fill()
            free_bytes = collector.mem_free()
            room_ms = (free_bytes - _RESERVE_BYTES) // _GARBAGE_BYTES_PER_MS
            if not worked_ms:
                session.note_free_heap(free_bytes)
                if small:
                    collector.threshold(max(_GARBAGE_BYTES, free_bytes // _GARBAGE_DIVISOR))
            elif room_ms < _LEAST_WORK_MS:
                worked_ms = _COLLECT_AFTER_MS
            allowed_ms = min(worked_ms + max(_LEAST_WORK_MS, room_ms), _COLLECT_AFTER_MS)
        else:
            began_ms = now_ms()
            station.serve()
            served_ms = (now_ms() - began_ms) & CLOCK_MASK
            worked_ms += served_ms if served_ms > _IDLE_MS else 0


def _let_options_go() -> None:
    """A module stays in the heap while an object needs it, and is loaded again when next chosen."""
    for name in list(sys.modules):
        parts = name.split(".")
        if parts[0] == "galena" and len(parts) > 1 and parts[1] in _OPTIONS:
            del sys.modules[name]
            if len(parts) == 2:
                delattr(sys.modules["galena"], parts[1])


def keep_heap_whole(collector: "Any") -> None:
    """Collect before small objects spill out of the heap's gaps into its free end.

    One that stayed there would split the room that a save or a log write needs in one piece. On a
    large heap, this lasts only while the firmware is being loaded.
    """
    collector.collect()
    collector.threshold(_GARBAGE_BYTES if _small_heap(collector) else _LOADING_GARBAGE_BYTES)


def _small_heap(collector: "Any") -> bool:
    return bool(collector.mem_free() + collector.mem_alloc() < _SMALL_HEAP_BYTES)


def _note(board: "RealBoard", cause: str) -> None:
    try:
        if getattr(board.files, "lasting", True):
            board.files.write(CAUSE_FILE, cause[:120].encode(), False)
    except OSError:
        pass  # The restart matters more than its reason.
