"""The same firmware in less heap, for boards that have little.

MicroPython keeps every loaded module's names, dictionary and line numbers in RAM. So the source is
stripped of types, its integer constants are folded, the modules that are always loaded become one,
and the names get short. The public names stay as they are.
"""

import ast

from galena_tools.flashing.compact.link import link
from galena_tools.flashing.compact.names import shorten
from galena_tools.flashing.compact.ours import perhaps_looked_up
from galena_tools.flashing.compact.prune import prune
from galena_tools.flashing.compact.source import source_of
from galena_tools.flashing.compact.strip import strip
from galena_tools.flashing.compact.texts import join_texts


def compact(sources: dict[str, str], keep: frozenset[str] = frozenset()) -> dict[str, str]:
    """Source by module name, in and out. `keep` holds more names that outside code relies on."""
    trees = {name: ast.parse(text) for name, text in sources.items()}
    public = keep | {"Station", "poll", "board", *_declared(trees["galena.board"])}
    public = public.union(*map(perhaps_looked_up, trees.values()))
    linked = link({name: strip(tree) for name, tree in trees.items()})
    prune(linked, public)
    join_texts(linked["galena.station"])
    shorten(linked, public)
    return {name: source_of(tree) if tree.body else "" for name, tree in linked.items()}


def _declared(tree: ast.Module) -> set[str]:
    found = {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
    return found | {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
