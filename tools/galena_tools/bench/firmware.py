"""What the firmware costs under MicroPython."""

import subprocess
from pathlib import Path

from galena_sim.controller.remote import FIRMWARE_PATH, micropython_command

GUEST = str(Path(__file__).with_name("guest.py"))


def half_cycles_with_heap_locked(count: int) -> int:
    """How many of them ended in an order. Any allocation makes the run fail."""
    command = [*micropython_command(), GUEST, FIRMWARE_PATH, "locked", str(count)]
    return int(subprocess.check_output(command))
