"""Programs and data from outside the project."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing; .ci/run should have installed it")
    pytest.skip(f"{what} is not installed")


def program(name, *folders):
    path = os.pathsep.join([os.environ["PATH"], *folders])
    return shutil.which(name, path=path) or missing(name)


def wasm_micropython():
    """A command that takes a script and its arguments, like the interpreter itself."""
    if not (ROOT / "checks/wasm/node_modules").is_dir():
        missing("MicroPython for WebAssembly (make test fetches it)")
    return [program("node"), str(ROOT / "checks/wasm/micropython.mjs")]


def outside(name):
    path = ROOT.parent / "shared/outside" / name
    if not path.is_file():
        pytest.skip("the measured logs are not part of the project")
    return path
