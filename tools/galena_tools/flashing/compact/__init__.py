"""The same firmware in less heap, for boards that have little.

MicroPython keeps every loaded module's names, dictionary and line numbers in RAM. Those are what
makes the source readable, so small heaps get a build of their own. In it the source is stripped of
types, its integer constants are folded, the modules that are always loaded become one, a function
with one caller is written out there, and the names get short. The public names stay as they are.
"""

import ast
from collections.abc import Mapping
from typing import Any, NamedTuple

from galena_tools.flashing.compact.absent import cut_absent, cut_rows
from galena_tools.flashing.compact.fields import shorten_fields
from galena_tools.flashing.compact.inline import inline_calls
from galena_tools.flashing.compact.keywords import pass_by_place
from galena_tools.flashing.compact.known import fold_known
from galena_tools.flashing.compact.link import Constants, link
from galena_tools.flashing.compact.names import shorten
from galena_tools.flashing.compact.ours import perhaps_looked_up
from galena_tools.flashing.compact.prune import prune
from galena_tools.flashing.compact.slots import share_slots
from galena_tools.flashing.compact.startup import free_after_start
from galena_tools.flashing.compact.strip import (
    drop_register_names,
    drop_states,
    number_causes,
    strip,
)
from galena_tools.flashing.compact.texts import join_texts

_MAIN_CLASSES = {
    "galena.station": "Station",
    "galena.boards.stm32": "Board",
    "galena.boards.circuitpython": "Board",
}

_REGISTERS = {"galena.ports.registers", "galena.ports.monitored"}


class Build(NamedTuple):
    trees: dict[str, ast.Module]  # Each is under its module's name.
    text: str  # This holds the station's messages.


class Profile(NamedTuple):
    """What one kind of board gives up for heap."""

    text_in_file: bool = False  # The messages are left in `station.txt`.
    start_once: bool = False  # The start-up code is freed once it has run.
    without: tuple[str, ...] = ()  # Modules whose names begin so are left out, with all they need.
    constants: Constants = {}  # These replace the source's own.
    known: Mapping[str, Any] = {}  # Without those modules, these attributes never change.
    unreached: frozenset[str] = frozenset()  # Nor can these states be reached.
    unheard: frozenset[str] = frozenset()  # Nothing then listens to these methods.
    refused: frozenset[str] = frozenset()  # These functions can then only refuse.
    native: tuple[str, ...] = ()  # The functions of these modules become machine code.
    built_in: frozenset[str] = frozenset()  # Names may be spelt with these words of the image.


WHOLE = Profile()


def compact(
    sources: dict[str, str], profile: Profile = WHOLE, keep: frozenset[str] = frozenset()
) -> Build:
    """`keep` holds more names that outside code relies on."""
    trees = {name: ast.parse(text) for name, text in sources.items()}
    cut_rows(trees, profile.without, profile.refused)
    cut_absent(trees, profile.unheard, profile.refused)
    fold_known({n: t for n, t in trees.items() if not n.startswith(profile.without)}, profile.known)
    shorten_fields(trees)
    fast = [
        node
        for name, tree in trees.items()
        for node in ast.walk(tree)
        if name.startswith(profile.native) and isinstance(node, ast.FunctionDef)
        if node.name != "__init__"
    ]
    public = keep | {"Station", "poll", "board", *_declared(trees["galena.board"])}
    public = public.union(*map(perhaps_looked_up, trees.values()))
    trees = {name: strip(tree) for name, tree in trees.items()}
    for name in trees.keys() & _REGISTERS:
        drop_register_names(trees[name])
    drop_states(trees["galena.states"], profile.unreached)
    kept = [tree for name, tree in trees.items() if not name.startswith(profile.without)]
    number_causes(trees["galena.causes"], kept)
    linked = link(trees, profile.constants, profile.without)
    linked = {name: tree for name, tree in linked.items() if not name.startswith(profile.without)}
    prune(linked, public)
    inline_calls(linked, public)
    share_slots(linked)
    text = join_texts(linked["galena.station"], profile.text_in_file)
    pass_by_place(linked["galena.station"])
    for module, main in _MAIN_CLASSES.items():
        if profile.start_once and module in linked:
            free_after_start(linked, module, main, public)
    shorten(linked, public, profile.built_in)
    for node in fast:
        node.decorator_list.append(ast.Attribute(ast.Name("micropython"), "native"))
    return Build(linked, text)


def _declared(tree: ast.Module) -> set[str]:
    found = {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
    return found | {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
