"""Puts Galena on an emulated Pico as its owner would: with `galena flash`, then at the console."""

import os
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from checks.emulator.loop import Loop
from checks.emulator.pico import is_circuitpython
from galena.settings import Settings
from galena_sim.lines import Terminal
from galena_sim.scenario import parse_scenario

DRIVE_START = 1 << 20  # CircuitPython's drive is the second half of the flash
BOOT_S = 40.0  # the longest wait for it; CircuitPython compiles the source at each start
_PACKAGES = ("firmware", "host_sim", "tools")
# The emulator is some tens of times slower than a chip, so the tools must wait as much longer.
_PATIENTLY = """
import contextlib, importlib, runpy, time, types
slow = types.SimpleNamespace(**vars(time) | {"monotonic": lambda: time.monotonic() / 30})
for name in ("client", "boardcheck"):
    with contextlib.suppress(ModuleNotFoundError):  # Earlier releases have no board check.
        importlib.import_module(f"galena_tools.{name}").time = slow
runpy.run_module("galena_tools", run_name="__main__")
"""


def install(flash: bytes, *options: str, release: Path | None = None) -> bytes:
    """The flash once the charger has started. `release` is a checkout whose tools to use."""
    with Loop(flash, parse_scenario({"duration": 1})) as loop:
        if is_circuitpython(flash):
            _reach_maintenance(loop)
            flash = _copy_to_drive(loop.pico.flash(), release)
        else:
            loop.run(4)
            over_usb(loop, "flash", *options, release=release)
            wait_for_start(loop)
            return loop.pico.flash()
    with Loop(flash, parse_scenario({"duration": 1})) as loop:
        wait_for_start(loop)
        return loop.pico.flash()


def wait_for_start(loop: Loop) -> None:
    """Until the console answers, and the boot has been recorded."""
    if not loop.run(BOOT_S, lambda: b"ok\r\n> " in loop.console.outgoing):
        raise TimeoutError(f"the charger did not start: {bytes(loop.console.outgoing)!r}")
    loop.run(0.5)


def commission(loop: Loop) -> None:
    """Types the settings of the loop's scenario, calibrates against the plant, and saves."""
    plant, defaults = loop.plant, Settings().dump()
    wanted = loop.scenario.fitted().dump()
    left = [f"set {name} {text}" for name, text in wanted.items() if text != defaults[name]]
    _insist(loop, "stop")
    while left:  # a setting is refused until those that bound it have been changed
        refused = [line for line in left if loop.type(line)[-1] != "ok"]
        if refused == left:
            _insist(loop, left[0])
        left = refused
    loop.run(3)
    _insist(loop, "calibrate current 0")
    _insist(loop, f"calibrate load {plant.load_a:.3f}")
    _insist(loop, f"calibrate bank {plant.terminal_v:.3f}")
    for number, volts in enumerate(plant.block_v(), 1):
        _insist(loop, f"calibrate block {number} {volts:.3f}")
    _insist(loop, "start")
    loop.run(4)
    amps = [row.bridge_a for row in loop.since(loop.now_s - 1)]
    loop.type(f"calibrate current {sum(amps) / len(amps):.3f}")  # refused if the bank is full
    _insist(loop, "save")


def over_usb(loop: Loop, *arguments: str, release: Path | None = None) -> str:
    """Runs a `galena` command on the board's port, while the loop goes on.

    Any question that it asks is answered with Enter.
    """
    with closing(Terminal()) as line:
        process = _galena(*arguments, "--port", line.name, release=release)
        print("\n" * 50, file=process.stdin, flush=True)
        while process.poll() is None:
            line.exchange(loop.console)
            loop.run(0.001)
        loop.console.take()
        line.exchange(loop.console)
    return _output(process)


def read_drive(flash: bytes, folder: Path) -> None:
    with tempfile.NamedTemporaryFile() as drive:
        Path(drive.name).write_bytes(flash[DRIVE_START:])
        subprocess.run(["mcopy", "-sn", "-i", drive.name, "::*", folder], check=True)


def _insist(loop: Loop, line: str) -> None:
    if (last := loop.type(line)[-1]) != "ok":
        raise RuntimeError(f"'{line}' gave {last}")


def _galena(*arguments: str, release: Path | None) -> subprocess.Popen[str]:
    paths = {"PYTHONPATH": ":".join(str(release / name) for name in _PACKAGES)} if release else {}
    return subprocess.Popen(
        [sys.executable, "-c", _PATIENTLY, *arguments],
        env=os.environ | paths,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def _output(process: subprocess.Popen[str]) -> str:
    text, errors = process.communicate()
    if process.returncode:
        raise RuntimeError(text + errors)
    return text


def _reach_maintenance(loop: Loop) -> None:
    """A blank board formats its drive and stops at its prompt. A charger must be told to."""
    heard = loop.console.outgoing
    loop.run(BOOT_S, lambda: b"Press any key" in heard or b"ok\r\n> " in heard)
    if b"ok\r\n> " in heard:
        loop.console.incoming.extend(b"maintenance\r")
        loop.run(BOOT_S, lambda: b"Galena is in maintenance" in heard)
    loop.run(2)


def _copy_to_drive(flash: bytes, release: Path | None) -> bytes:
    """The emulator has no USB drive, so a folder stands in, and mtools copies what has changed."""
    with tempfile.TemporaryDirectory() as name, tempfile.NamedTemporaryFile() as drive:
        folder = Path(name)
        read_drive(flash, folder)
        before = _contents(folder)
        _output(_galena("flash", "--drive", name, release=release))
        after = _contents(folder)
        Path(drive.name).write_bytes(flash[DRIVE_START:])
        commands = [["mdeltree", f"::{path}"] for path in reversed(before) if path not in after]
        for path, data in after.items():
            if path not in before and data is None:
                commands.append(["mmd", f"::{path}"])
            elif before.get(path) != data:
                commands.append(["mcopy", "-o", str(folder / path), f"::{path}"])
        for program, *arguments in commands:
            subprocess.run([program, "-i", drive.name, *arguments], check=True)
        return flash[:DRIVE_START] + Path(drive.name).read_bytes()


def _contents(folder: Path) -> dict[str, bytes | None]:
    """None stands for a folder."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in sorted(folder.rglob("*"))
    }
