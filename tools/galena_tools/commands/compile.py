import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import galena
from galena_sim import compiled
from galena_sim.errors import InputError

# A multiplication that is fused with an addition rounds otherwise than Python's two steps do.
_SETUP = """
import os, sys
from mypyc.build import mypycify
from setuptools import setup

checks = ["--config-file=", "--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
modules = mypycify(checks + sys.argv[1:], opt_level="1", debug_level="0", group_name="galena_sim.plant_code")
for module in modules:
    module.extra_compile_args += [] if os.name == "nt" else ["-ffp-contract=off"]
setup(name="plant", packages=[], ext_modules=modules, script_args=["-q", "build_ext", "--build-lib", "made"])
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It takes about half a minute, and needs a C compiler and Galena's `compile` extra. "
        f"Repeat it after an upgrade. With {compiled.SWITCH}=0 set, the source runs as before."
    )


def run(arguments: argparse.Namespace) -> None:
    place = compiled.folder()
    if place.is_dir():
        print("The plant is already compiled.")
        return
    if not all(map(importlib.util.find_spec, ("mypyc", "setuptools"))):
        raise InputError("the compiler is not installed: pip install mypy setuptools")
    place.parent.mkdir(exist_ok=True)
    # The code is first put beside its place, so that it arrives there whole or not at all.
    with TemporaryDirectory(dir=place.parent) as beside, TemporaryDirectory() as work:
        made = Path(shutil.move(_build(Path(work)), beside))
        for outdated in place.parent.glob(place.name.rpartition("-")[0] + "-*"):
            shutil.rmtree(outdated, ignore_errors=True)
        made.rename(place)
    print("Compiled the plant. Every simulation now uses it.")


def _build(work: Path) -> Path:
    for package in (compiled.PACKAGE, Path(galena.__file__).parent):
        shutil.copytree(package, work / package.name, ignore=shutil.ignore_patterns("__pycache__"))
    sources = [os.path.join("galena_sim", name) for name in compiled.SOURCES]
    done = subprocess.run(
        [sys.executable, "-c", _SETUP, *sources],
        cwd=work,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if done.returncode:
        lines = done.stdout.splitlines() or ["no reason was given"]
        reason = next((line for line in lines if "error" in line), lines[-1])
        raise InputError(
            f"compiling failed, so the simulator stays as it was. It needs a C compiler and Python's headers. {reason}"
        )
    return work / "made"
