import argparse
import json
from collections.abc import Callable
from functools import cache
from pathlib import Path

from galena_sim import compiled
from galena_sim.errors import InputError
from galena_tools.arguments import add_json
from galena_tools.bench import firmware, fleet, speed
from galena_tools.output import print_table, progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_json(parser)
    parser.add_argument("--wasm", type=Path, metavar="FILE", help="runner for a 32-bit MicroPython")


def _measures(wasm: Path | None) -> dict[str, tuple[str, Callable[[], float], str]]:
    """By JSON key: the label, how it is measured, and the target."""
    heap = cache(lambda: firmware.heap_bytes_by_day(wasm))
    return {
        "exact_times_faster_than_ngspice": (
            "Exact mode against ngspice, times faster",
            speed.exact_against_ngspice,
            "at least 20" if compiled.in_use() else "20, after galena compile",
        ),
        "exact_as_source_times_faster_than_ngspice": (
            "The same with nothing compiled, times faster",
            lambda: speed.exact_against_ngspice(as_source=True),
            "",
        ),
        "default_times_faster_than_exact": (
            "Default against exact mode, times faster",
            speed.default_against_exact,
            "at least 40",
        ),
        "quiet_float_times_faster_than_exact": (
            "The same on quiet float, times faster",
            speed.quiet_float_against_exact,
            "at least 600",
        ),
        "time_for_ten_times_the_duration": (
            "Ten times the duration, times the time",
            speed.growth_with_duration,
            "at most 10",
        ),
        "time_for_four_times_the_blocks": (
            "Four times the blocks, times the time",
            speed.growth_with_blocks,
            "at most 4",
        ),
        "memory_for_ten_times_the_trace": (
            "Ten times the trace, times the memory",
            speed.memory_growth_with_trace,
            "about 1",
        ),
        "orders_with_the_heap_locked": (
            "Orders given with the heap locked",
            lambda: firmware.half_cycles_with_heap_locked(1000),
            "most of 1000",
        ),
        "instructions_for_the_worst_half_cycle": (
            "Worst half-cycle, instructions",
            lambda: max(firmware.instructions_for_each_half_cycle()),
            "at most 80000",
        ),
        "heap_bytes_in_use": (
            "Heap of the lean build, bytes",
            lambda: max(heap()),
            f"at most {firmware.MOST_HEAP_BYTES}",
        ),
        "heap_bytes_grown_in_a_week": (
            "Its growth in the second week, bytes",
            lambda: heap()[-1] - heap()[-8],
            "about 0",
        ),
        "heap_bytes_as_plain_bytecode": (
            "Heap as plain bytecode, bytes",
            lambda: max(firmware.heap_bytes_by_day(wasm, compact=False)),
            "for large heaps",
        ),
        "age_of_50_served_readings_with_10_dead_chargers_against_none": (
            "Serving 50 chargers and 10 dead ones, times the readings' age",
            fleet.age_with_ten_dead_against_none,
            "about 1",
        ),
        "help_times_slower_than_python": (
            "galena --help against a bare Python, times slower",
            speed.help_against_bare_python,
            "at most 5",
        ),
    }


def run(arguments: argparse.Namespace) -> None:
    measures = _measures(arguments.wasm)
    results: dict[str, float | str] = {}
    with progress_bar("Measuring", len(measures)) as progress:
        for name, (_, measure, _) in measures.items():
            try:
                results[name] = round(measure(), 2)
            except InputError as reason:
                results[name] = f"not measured: {reason}"
            progress(len(results))
    if arguments.json:
        print(json.dumps(results))
    else:
        rows = [(label, results[name], target) for name, (label, _, target) in measures.items()]
        print_table([("", "Measured", "Target"), *rows])
