"""What the firmware costs under MicroPython."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from galena_sim.controller.remote import FIRMWARE_PATH, micropython_command
from galena_sim.errors import InputError
from galena_tools.flashing.payload import (
    LEAN,
    compact_library,
    compile_text,
    payload,
    write_files,
)

# A stock pyboard's 103 kB, less 10 kB to work in, and the 13 kB more that its image is seen to use.
MOST_HEAP_BYTES = 80_000
_SHIFTS_BYTES = (4096, 1024, 16384)
GUESTS = Path(__file__).with_name("guests")


def _half_cycles(count: int) -> list[str]:
    return [*micropython_command(), str(GUESTS / "half_cycles.py"), FIRMWARE_PATH, str(count)]


def half_cycles_with_heap_locked(count: int, *test: str) -> int:
    """How many of them ended in an order. Any allocation makes the run fail."""
    return int(subprocess.check_output([*_half_cycles(count), *test]))


def instructions_for_each_half_cycle(count: int = 2000) -> list[int]:
    if not shutil.which("valgrind"):
        raise InputError("needs valgrind")
    with tempfile.TemporaryDirectory() as folder:
        tool = ["valgrind", "--tool=callgrind", "--dump-before=unsetenv", "--combine-dumps=yes"]
        out = Path(folder) / "out"
        command = [*tool, f"--callgrind-out-file={out}", *_half_cycles(count)]
        subprocess.run(command, capture_output=True, check=True)
        parts = [int(n) for n in re.findall(r"^totals: (\d+)", out.read_text(), re.MULTILINE)]
    marks, *work = parts[-2 * count - 2 :: 2]
    return [instructions - marks for instructions in work]


def heap_bytes_by_day(runner: Path | None, compact: bool = True) -> list[int]:
    """All that is in use in the 32-bit MicroPython that `runner` starts, the test board too.

    The collector keeps any garbage that a number happens to point at. So a run that grows in its
    second week is made again with the heap shifted: a leak shows wherever the heap lies.
    """
    if not (runner and shutil.which("node")):
        raise InputError("needs node and --wasm; see make bench")
    replay = GUESTS / "replay.py"
    if compact:
        guests = {"replay": replay.read_text()}
        files = compact_library("stm32", LEAN, guests)
    else:
        files = payload("stm32", True) | {
            "lib/replay.mpy": compile_text(replay.read_bytes(), "replay")
        }
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), files)
        command = ["node", str(runner), f"{folder}/lib/replay.mpy", f"{folder}/lib"]
        for shift in _SHIFTS_BYTES:
            printed = subprocess.check_output([*command, str(shift)])
            used = [int(word) - shift for word in printed.split()]
            if len(set(used[-8:])) == 1:
                break
    return used
