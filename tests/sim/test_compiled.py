"""The compiled plant is only a quicker form of its source."""

import os
import shutil
import subprocess
import sys

import pytest

from galena_sim import compiled
from rigs.running import galena
from rigs.system import ROOT, missing

# Between them, the runs have faults, a filter, open terminals and strides.
RUNS = """
from checks.record import digest
from galena_sim.plant import wiring
print(wiring.__file__.endswith(".py"))
print([digest(run) for run in (*range(12), "current-step", "substation", "bench")])
"""
WHERE = "from galena_sim.plant import wiring; print(wiring.__file__)"


def python(script, **variables):
    command, environment = [sys.executable, "-c", script], os.environ | variables
    return subprocess.check_output(command, cwd=ROOT, env=environment, text=True).splitlines()


@pytest.fixture
def made():
    if not compiled.folder().is_dir():
        missing("the compiled plant (make test compiles it)")


@pytest.fixture
def copy(tmp_path):
    """A copy of the simulator, in which one of the compiled modules has been edited."""
    package = shutil.copytree(compiled.PACKAGE, tmp_path / "galena_sim")
    with (package / compiled.SOURCES[0]).open("a") as file:
        file.write("# edited\n")
    return package


def test_it_gives_the_same_results_bit_for_bit(made):
    quick, source = (python(RUNS, GALENA_COMPILED=switch) for switch in "10")
    assert (quick[0], source[0]) == ("False", "True") and quick[1] == source[1]


def test_after_an_edit_the_source_runs(made, copy):
    assert python(WHERE, PYTHONPATH=str(copy.parent)) == [str(copy / "plant/wiring.py")]


def test_with_no_c_compiler_it_says_so_and_leaves_nothing_behind(copy):
    before = set((copy / "__pycache__").glob("*/"))
    done = galena("compile", env=os.environ | {"PYTHONPATH": str(copy.parent), "CC": "no-such-cc"})
    assert done.returncode == 2 and "C compiler" in done.stderr and "no-such-cc" in done.stderr
    assert done.stderr.count("\n") == 1 and set((copy / "__pycache__").glob("*/")) == before
