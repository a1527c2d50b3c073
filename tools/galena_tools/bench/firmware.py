"""What the firmware costs under MicroPython."""

import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from galena_sim.controller.remote import FIRMWARE_PATH, micropython_command
from galena_sim.errors import InputError
from galena_tools.flashing.payload import payload

GUEST = str(Path(__file__).with_name("guest.py"))


def half_cycles_with_heap_locked(count: int) -> int:
    """How many of them ended in an order. Any allocation makes the run fail."""
    command = [*micropython_command(), GUEST, FIRMWARE_PATH, "locked", str(count)]
    return int(subprocess.check_output(command))


def instructions_for_a_half_cycle(count: int = 1000) -> float:
    """Under callgrind: a run with the work, less the same run without it."""
    if not shutil.which("valgrind"):
        raise InputError("needs valgrind")
    totals = []
    for job in ("locked", "idle"):
        with tempfile.TemporaryDirectory() as folder:
            tool = ["valgrind", "--tool=callgrind", f"--callgrind-out-file={folder}/out"]
            command = [*tool, *micropython_command(), GUEST, FIRMWARE_PATH, job, str(count)]
            text = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        totals.append(int(re.findall(r"Collected : (\d+)", text)[-1]))
    return (totals[0] - totals[1]) / count


def heap_bytes_by_day(runner: Path | None, days: int = 7) -> list[int]:
    """In the 32-bit MicroPython that `runner` starts, with the firmware compiled as it is flashed."""
    if not (runner and shutil.which("node")):
        raise InputError("needs node and --wasm; see make bench")
    with tempfile.TemporaryDirectory() as folder:
        for name, data in payload("pico", compiled=True).items():
            (Path(folder) / name).parent.mkdir(parents=True, exist_ok=True)
            (Path(folder) / name).write_bytes(data)
        command = ["node", str(runner), GUEST, f"{folder}/lib", "week", str(days)]
        return list(json.loads(subprocess.check_output(command)))
