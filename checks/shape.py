"""Keeps the firmware's objects out of one another's insides. `make lint` runs it."""

import ast
import sys
from collections.abc import Iterator

from galena import causes
from galena_tools.flashing.payload import PACKAGE

# Its time is measured, and a call costs more than all that these lines do.
_INLINED = "half_cycle"
# Pins and registers are set by assignment, and their numbers are the data sheet's.
_HARDWARE = ("boards", "entry")
_PLAIN_NUMBERS = (0, 1, 2)
_CAUSES = {name for name, code in vars(causes).items() if type(code) is int and code > 255}
# Each of these names may stand only in the files or folders that are given.
_KEPT_TO = {
    "cells_per_block": ("sensing", "settings.py", "status.py"),
    "setattr": ("settings.py",),
    "alarms": ("charger.py", "status.py", "ports"),
    "_alarms": ("status.py",),
}


def _owners(node: ast.expr) -> int:
    """How many objects lie between a name and this attribute. `self` is not one."""
    if isinstance(node, ast.Attribute):
        return 1 + _owners(node.value)
    return -1 if isinstance(node, ast.Name) and node.id == "self" else 0


def _bare_number(node: ast.expr) -> bool:
    """A number that is added or compared as it stands. A factor may be only a unit's scale."""
    if isinstance(node, ast.UnaryOp):
        return _bare_number(node.operand)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        return _bare_number(node.left) or _bare_number(node.right)
    return (
        isinstance(node, ast.Constant)
        and isinstance(node.value, int)
        and node.value not in _PLAIN_NUMBERS
    )


def flaws(source: str) -> Iterator[tuple[int, str]]:
    tree = ast.parse(source)
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    inlined = {node for each in functions if each.name == _INLINED for node in ast.walk(each)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and _owners(node) > 2:
            yield node.lineno, f"{ast.unparse(node)} reaches through two other objects"
        if isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store):
            field = node if isinstance(node, ast.Attribute) else node.value
            if _owners(field) > 0 and node not in inlined:
                yield node.lineno, f"{ast.unparse(node)} is another object's to write"
        if isinstance(node, ast.Compare) and any(map(_bare_number, [node.left, *node.comparators])):
            yield node.lineno, f"{ast.unparse(node)} has a threshold with no name"


def strays(source: str, place: str) -> Iterator[tuple[int, str]]:
    """`place` is the file, or the top folder, that this source is in."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Name(name) | ast.Attribute(attr=name) if name in _KEPT_TO:
                if place not in _KEPT_TO[name]:
                    yield node.lineno, f"{name} belongs only in {', '.join(_KEPT_TO[name])}"
            case ast.Call(ast.Name("getattr"), [_, key, *_]) if place != "settings.py":
                if not isinstance(key, ast.Constant):
                    yield node.lineno, f"{ast.unparse(node)} hides which field it reads"


def causes_written(source: str) -> set[str]:
    """A code that is only compared with is read, and any other use may write it."""
    nodes = list(ast.walk(ast.parse(source)))
    read = {inner for node in nodes if isinstance(node, ast.Compare) for inner in ast.walk(node)}
    uses = [node for node in nodes if isinstance(node, ast.Attribute) and node not in read]
    return {node.attr for node in uses if ast.unparse(node.value) == "causes"} & _CAUSES


def main() -> int:
    found, writers = [], {cause: list[str]() for cause in sorted(_CAUSES)}
    for path in sorted(PACKAGE.rglob("*.py")):
        name, source = path.relative_to(PACKAGE), path.read_text()
        if name.parts[0] not in _HARDWARE:
            both = [*flaws(source), *strays(source, name.parts[0])]
            found += [f"{name}:{line}: {flaw}" for line, flaw in sorted(both)]
            for cause in causes_written(source):
                writers[cause].append(str(name))
    found += [
        f"{cause} must have one writer, and has: {', '.join(names) or 'none'}"
        for cause, names in writers.items()
        if len(names) != 1
    ]
    print("\n".join(found) or "The firmware keeps its shape.")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
