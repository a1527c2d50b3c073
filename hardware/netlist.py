"""The KiCad netlist and its electrical rules check, through SKiDL, and the parts list."""

import contextlib
import csv
import io
import re
import tempfile
from collections import defaultdict
from typing import Any

from hardware.sheet import Part

_ROLES = {"": "PASSIVE", "<": "INPUT", ">": "OUTPUT", "!": "OPENCOLL", "+": "PWRIN", "*": "PWROUT"}


def checked_netlist(parts: list[Part]) -> tuple[str, int]:
    """The netlist, and how many errors and warnings the rules check gave."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        from skidl import SKIDL, Circuit, Net, Pin, logger  # the import writes log files
        from skidl import Part as SkidlPart

        circuit = Circuit()
        nets: dict[str, Any] = {}
        for part in parts:
            table = part.kind.pin_table()
            pins = [Pin(num=n, name=name, func=Pin.types[_ROLES[role]]) for n, name, role in table]
            placed = SkidlPart(
                name=part.kind.number,
                tool=SKIDL,
                pins=pins,
                ref=part.ref,
                tag=part.ref,
                value=part.kind.value,
                footprint=part.kind.footprint,
                circuit=circuit,
            )
            for pin in placed.pins:
                if name := part.nets.get(pin.name):
                    if name not in nets:
                        nets[name] = Net(name, circuit=circuit)
                    nets[name].connect(pin)
        circuit.ERC()
        faults = logger.erc_logger.error.count + logger.erc_logger.warning.count
        text = str(circuit.generate_netlist(file_="galena.net", do_backup=False))
    text = re.sub(r'\((source|date|tool) "[^"]*"\)', r'(\1 "galena")', text)
    return re.sub(r'\s*\(field\s*\(name "SKiDL Line"\)[^)]*\)', "", text), faults


def parts_list(parts: list[Part]) -> str:
    groups = defaultdict(list)
    for part in parts:
        groups[part.kind.prefix, part.kind.number, part.kind.footprint].append(part)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["references", "quantity", "value", "part_number", "footprint"])
    for (_, number, footprint), group in sorted(groups.items()):
        values = "; ".join(dict.fromkeys(part.kind.value for part in group))
        writer.writerow(
            [" ".join(part.ref for part in group), len(group), values, number, footprint]
        )
    return text.getvalue()
