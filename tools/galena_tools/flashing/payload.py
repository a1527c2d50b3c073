"""The files that a board gets."""

import ast
import json
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

import galena
from galena import extras, states
from galena.board import MEDIUM_HEAP, SMALL_HEAP
from galena.boards.runner import LEAN_FILE
from galena.charging import methods
from galena.charging.methods.equalise import added_to
from galena.settings import METHODS
from galena_tools.flashing.compact import WHOLE, Profile, compact
from galena_tools.flashing.compact.source import in_pieces, source_of
from galena_tools.flashing.compact.strip import strip

PACKAGE = Path(galena.__file__).parent
_SHARED_BOARD_FILES = ("__init__", "flash", "gaps", "mcp3208", "pins", "runner")
_RP2_FILES = ("check", "checkable", "pads", "pio", "probe", "programs")
BOARD_FILES = {
    "pico": ("machine_io", "pico", *_RP2_FILES),
    "stm32": (
        "machine_io",
        "sectors",
        "spi_memory",
        "stm32",
        "stm32_internal",
        "stm32_storage",
        "timers",
    ),
    "circuitpython": ("circuitpython", "drive", "layout", "sectors", *_RP2_FILES),
}
# The RP2040 is the one chip that needs machine code to do a half-cycle's work in a quarter of one.
_HALF_CYCLE = ("galena.regulation.", "galena.boards.mcp3208", "galena.boards.pio")
_ARMV6M = "-march=armv6m"
NATIVE_MPY = 4 << 10 | 3 << 8 | 6  # This is sys.implementation._mpy for ARMv6-M, version 6.3.


def _beyond(heap: int) -> tuple[str, ...]:
    """The modules of the optional features that such a heap has no room for."""
    return tuple(f"galena.extras.{row[0]}" for row in extras.TABLE if row[3] > heap)


# Only those features, or a large heap, have any use for these.
_UNUSED_IN_LEAN = [
    "ports.findings",
    "ports.converters",
    "ports.monitored",
    "ports.controls",
    "regulation.bus",
    "boards.gaps",
]
_UNUSED_IN_LEAN += [f"charging.methods.{name}" for name in ("qualification", *METHODS[1:])]
_WITH_NO_CONVERTERS = {"equaliser": 0, "direct": True, "unmeasured": 0, "values['equaliser']": 0}
_WITH_A_BANK = {"without_battery": 0, "absent": False, "_filter_turns": 0}
_WITH_NO_CONTROLS = {"has_large_heap": False, "_controls": None, "test_led": False}
_FIRST_METHOD_STATES = {row[-1] for row in added_to(methods.load(METHODS[0])).rows}
LEAN = Profile(
    text_in_file=True,
    start_once=True,
    without=_beyond(SMALL_HEAP) + tuple(f"galena.{name}" for name in _UNUSED_IN_LEAN),
    constants={("galena.records.log", "_WAITING_BYTES"): 1024},
    known=_WITH_NO_CONVERTERS
    | _WITH_A_BANK
    | _WITH_NO_CONTROLS
    | dict.fromkeys(("off_grid", "switched_off", "bridge_tested", "resting"), False)
    | dict.fromkeys(("untapped", "autonomy_min", "ups_commands", "precharge_ms"), 0)
    | dict.fromkeys(("behind_mah", "ohmic_uohm", "rebound_uohm"), ())
    | dict.fromkeys(("status['trend']", "status['references_mv']"), ())
    | {
        "stimulus": None,
        "onset": 0,
        "_least_float_mv": 0,
        "_seen_mah": 0,
        "_monitored": None,
    },
    unreached=frozenset(row[0] for row in states.TABLE) - _FIRST_METHOD_STATES,
    unheard=frozenset(("_note_change", "hear_from", "write_waiting")),
    refused=frozenset(("capacity", "_of_technician", "boardcheck", "hear_converter", "obey")),
)
CIRCUITPYTHON = LEAN._replace(
    without=(*_beyond(MEDIUM_HEAP), "galena.ports.controls"),
    known=_WITH_NO_CONVERTERS | _WITH_A_BANK | _WITH_NO_CONTROLS,
    unreached=frozenset(),
    refused=frozenset(("capacity", "_of_technician", "hear_converter")),
)
_ALWAYS_ON = [row[0] for row in extras.TABLE if not (row[1] or row[2])]
_LOADED_AT_START = ("station", "circuitpython", "runner", *_ALWAYS_ON)
_TEXT_FILE = "lib/galena/station.txt"
WIRELESS = (
    "is a wireless board, whose radio needs a state machine that Galena uses; "
    "use a Pico or a Pico 2. Nothing was changed"
)
MPY_VERSION = 6  # mpy-cross writes this version. Plain bytecode suits every CPU and sub-version.


def sources(*boards: str) -> list[Path]:
    wanted = {*_SHARED_BOARD_FILES, *(name for board in boards for name in BOARD_FILES[board])}
    return [
        path
        for path in sorted(PACKAGE.rglob("*.py"))
        if path.relative_to(PACKAGE).parts[0] not in ("entry", "striding.py")
        and (path.parent.name != "boards" or path.stem in wanted)
    ]


def entry_files(board: str) -> list[Path]:
    """The one that starts the charger comes last."""
    if board == "circuitpython":
        return [PACKAGE / "entry/circuitpython" / n for n in ("safemode.py", "boot.py", "code.py")]
    return [PACKAGE / "entry/micropython" / name for name in ("boot.py", "main.py")]


def compile_text(text: bytes, name: str, *options: str) -> bytes:
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder) / "in.py", Path(folder) / "out.mpy"
        source.write_bytes(text)
        command = [mpy_cross.mpy_cross, *options, "-s", name, "-o", str(target), str(source)]
        subprocess.run(command, check=True)
        return target.read_bytes()


def compile_source(path: Path, *options: str) -> bytes:
    return compile_text(path.read_bytes(), path.relative_to(PACKAGE).as_posix(), *options)


def module_sources(board: str) -> dict[str, str]:
    names = {
        path.relative_to(PACKAGE.parent).with_suffix("").parts: path for path in sources(board)
    }
    return {
        ".".join(parts).removesuffix(".__init__"): path.read_text() for parts, path in names.items()
    }


def compact_library(
    board: str,
    profile: Profile = WHOLE,
    guests: dict[str, str] | None = None,
    keep: Iterable[str] = (),
) -> dict[str, bytes]:
    """`guests` are modules that reach into the firmware, and so must be compacted along with it."""
    trees, text = compact(module_sources(board) | (guests or {}), profile, frozenset(keep))
    files = {_TEXT_FILE: text.encode("ascii")} if profile.text_in_file else {}
    options = ["-O3", _ARMV6M] if profile.native else ["-O3"]
    for name, tree in _by_path(trees).items():
        files[name + ".mpy"] = compile_text(source_of(tree).encode(), "galena", *options)
    return files


def compact_source_library(
    board: str,
    profile: Profile = CIRCUITPYTHON,
    guests: dict[str, str] | None = None,
    keep: Iterable[str] = (),
) -> dict[str, bytes]:
    trees, text = compact(module_sources(board) | (guests or {}), profile, frozenset(keep))
    return {_TEXT_FILE: text.encode("ascii")} | {
        f"{name}.py{ending}": piece.encode()
        for name, tree in _by_path(trees).items()
        for ending, piece in in_pieces(tree, late=not name.endswith(_LOADED_AT_START)).items()
    }


def _by_path(trees: dict[str, ast.Module]) -> dict[str, ast.Module]:
    """A folder is a package without a file to say so."""
    packages = {module.rpartition(".")[0] for module in trees}
    return {
        "lib/" + module.replace(".", "/") + "/__init__" * (module in packages): tree
        for module, tree in trees.items()
        if tree.body
    }


def circuitpython_payload() -> dict[str, bytes]:
    """Source, because CircuitPython does not load what MicroPython's mpy-cross writes."""
    entries = {path.name: path.read_bytes() for path in entry_files("circuitpython")}
    return compact_source_library("circuitpython") | entries


def compact_payload(
    board: str, lean: bool = False, native: bool = False, built_in: frozenset[str] = frozenset()
) -> dict[str, bytes]:
    """The lean form is for a stock pyboard."""
    entries = {
        path.name: source_of(strip(ast.parse(path.read_text()))).encode()
        for path in entry_files(board)
    }
    profile = (LEAN if lean else WHOLE)._replace(native=_HALF_CYCLE * native, built_in=built_in)
    return ({LEAN_FILE: b""} if lean else {}) | compact_library(board, profile) | entries


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def payload(board: str, compiled: bool) -> dict[str, bytes]:
    """Contents by path on the board, in the order in which to write them."""
    files = {}
    for path in sources(board):
        name = "lib/galena/" + path.relative_to(PACKAGE).as_posix()
        if compiled:
            files[name.removesuffix("py") + "mpy"] = compile_source(path)
        else:
            files[name] = path.read_bytes()
    return files | {path.name: path.read_bytes() for path in entry_files(board)}


def mip_package() -> str:
    """The text of package.json, for the Pico: source fits no STM32.

    `mip` installs under lib, so the entry files go one folder up.
    """
    urls = [
        [("../" + path.name) if "entry" in path.parts else name, "firmware/" + name]
        for path in (*sources("pico"), *entry_files("pico"))
        for name in ["galena/" + path.relative_to(PACKAGE).as_posix()]
    ]
    rows = ",\n".join("    " + json.dumps(url) for url in urls)
    return f'{{\n  "version": "{galena.__version__}",\n  "urls": [\n{rows}\n  ]\n}}\n'
