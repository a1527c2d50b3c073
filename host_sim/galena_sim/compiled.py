"""Imports the busiest modules as machine code, if `galena compile` has made that of them.

The code is kept under a checksum of its source. So after an edit or an upgrade it is not found, and
the source runs. Both give the same results, bit for bit. It is made only on request, and by mypyc
from that source, so there is one model to read and an install needs no C compiler.
"""

import os
import sys
import zlib
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path

PACKAGE = Path(__file__).parent
# A compiled class cannot be patched or extended from Python, so no public one is listed.
SOURCES = (
    "controller/frontend.py",
    "controller/sync.py",
    "controller/timing.py",
    "plant/conduction.py",
    "plant/load.py",
    "plant/mains.py",
    "plant/thyristors.py",
    "plant/wiring.py",
)
SWITCH = "GALENA_COMPILED"  # With this variable set to 0, the source runs.


def folder() -> Path:
    """Where the code for this source and this interpreter belongs."""
    checksum = zlib.crc32(b"".join((PACKAGE / name).read_bytes() for name in SOURCES))
    tag = zlib.crc32(EXTENSION_SUFFIXES[0].encode())
    return PACKAGE / "__pycache__" / f"compiled-{tag:08x}-{checksum:08x}"


class Finder:
    def __init__(self, place: Path) -> None:
        self._place = place

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith("galena_sim."):
            return None
        path = self._place / (name.replace(".", "/") + EXTENSION_SUFFIXES[0])
        return spec_from_file_location(name, path) if path.is_file() else None


def use_if_made() -> None:
    if os.environ.get(SWITCH) != "0" and (place := folder()).is_dir():
        sys.meta_path.insert(0, Finder(place))


def in_use() -> bool:
    return any(isinstance(finder, Finder) for finder in sys.meta_path)
