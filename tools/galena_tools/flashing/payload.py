"""The files that a board gets."""

import json
import subprocess
import tempfile
from pathlib import Path

import galena

PACKAGE = Path(galena.__file__).parent
_SHARED_BOARD_FILES = ("__init__", "flash", "mcp3208", "pins", "runner")
BOARD_FILES = {
    "pico": ("machine_io", "pico", "pio", "programs"),
    "stm32": ("machine_io", "stm32", "timers"),
    "circuitpython": ("circuitpython", "pio", "programs"),
}
# The RP2040 is the one chip that needs machine code to do a half-cycle's work in a quarter of one.
_HALF_CYCLE_FILES = (
    "control",
    "firing",
    "guard",
    "mains",
    "mcp3208",
    "pio",
    "regulator",
    "scanner",
)
_NATIVE = ("-march=armv6m", "-X", "emit=native")
NATIVE_MPY = 4 << 10 | 3 << 8 | 6  # sys.implementation._mpy for that: ARMv6-M, version 6.3
MPY_VERSION = 6  # what mpy-cross writes. Plain bytecode suits every CPU and sub-version.


def sources(*boards: str) -> list[Path]:
    wanted = {*_SHARED_BOARD_FILES, *(name for board in boards for name in BOARD_FILES[board])}
    return [
        path
        for path in sorted(PACKAGE.rglob("*.py"))
        if path.relative_to(PACKAGE).parts[0] != "entry"
        and (path.parent.name != "boards" or path.stem in wanted)
    ]


def entry_files(board: str) -> list[Path]:
    """The one that starts the charger comes last."""
    if board == "circuitpython":
        return [PACKAGE / "entry/circuitpython" / n for n in ("safemode.py", "boot.py", "code.py")]
    return [PACKAGE / "entry/micropython" / name for name in ("boot.py", "main.py")]


def compile_source(path: Path, *options: str) -> bytes:
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder) / "out.mpy"
        name = path.relative_to(PACKAGE).as_posix()
        command = [mpy_cross.mpy_cross, *options, "-s", name, "-o", str(target), str(path)]
        subprocess.run(command, check=True)
        return target.read_bytes()


def payload(board: str, compiled: bool, native: bool = False) -> dict[str, bytes]:
    """Contents by path on the board, in the order in which to write them."""
    files = {}
    for path in sources(board):
        name = "lib/galena/" + path.relative_to(PACKAGE).as_posix()
        if compiled:
            options = _NATIVE if native and path.stem in _HALF_CYCLE_FILES else ()
            files[name.removesuffix("py") + "mpy"] = compile_source(path, *options)
        else:
            files[name] = path.read_bytes()
    return files | {path.name: path.read_bytes() for path in entry_files(board)}


def mip_package() -> str:
    """The text of package.json. `mip` installs under lib, so the entry files go one folder up."""
    urls = [
        [("../" + path.name) if "entry" in path.parts else name, "firmware/" + name]
        for path in (*sources("pico", "stm32"), *entry_files("pico"))
        for name in ["galena/" + path.relative_to(PACKAGE).as_posix()]
    ]
    rows = ",\n".join("    " + json.dumps(url) for url in urls)
    return f'{{\n  "version": "{galena.__version__}",\n  "urls": [\n{rows}\n  ]\n}}\n'
