"""Spells the firmware's own names with as few different words as will do.

MicroPython stores each word once. Variables and attributes never meet, so they share their words.
So do the variables of different functions, and the attributes of different classes.
"""

import ast
import builtins
import itertools
import keyword
import string
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from galena_tools.flashing.compact.link import bound_at_top
from galena_tools.flashing.compact.ours import is_on_self, own_attributes, own_variables

Place = tuple[Any, str]  # This is a node, and the field of it that holds a name.
_VARIABLE_FIELDS = {ast.Name: "id", ast.arg: "arg"} | dict.fromkeys(
    (ast.FunctionDef, ast.ClassDef, ast.alias, ast.ExceptHandler), "name"
)


def places(*roots: ast.AST) -> tuple[list[Place], list[Place]]:
    """Where variables are named, and where attributes are."""
    nodes = [node for root in roots for node in ast.walk(root)]
    members = {member for n in nodes if isinstance(n, ast.ClassDef) for member in n.body}
    variables = [(n, f) for n in nodes if (f := _VARIABLE_FIELDS.get(type(n))) and n not in members]
    attributes: list[Place] = [(n, "attr") for n in nodes if isinstance(n, ast.Attribute)]
    attributes += [(n, "name") for n in nodes if n in members and isinstance(n, ast.FunctionDef)]
    return variables, attributes


def _words(taken: set[str], built_in: frozenset[str]) -> Iterator[str]:
    yield from sorted(built_in - taken, key=lambda word: (len(word), word))
    used = taken | built_in
    for length in itertools.count(1):
        for word in map("".join, itertools.product(string.ascii_letters, repeat=length)):
            if not (word in used or keyword.iskeyword(word) or hasattr(builtins, word)):
                yield word


def _respell(where: list[Place], names: set[str], words: Iterable[str]) -> int:
    """The commonest name gets the first word. Returns how many words that took."""
    uses = Counter(name for place in where if (name := getattr(*place)) in names)
    spelling = dict(zip((name for name, _ in uses.most_common()), words, strict=False))
    for node, field in where:
        setattr(node, field, spelling.get(getattr(node, field), getattr(node, field)))
    return len(spelling)


def _assigned(function: ast.FunctionDef) -> set[str]:
    """Bytecode has no names for these, but a board that compiles for itself keeps every word."""
    names = [node for node in ast.walk(function) if isinstance(node, ast.Name)]
    return {node.id for node in names if isinstance(getattr(node, "ctx", None), ast.Store)}


def _families(classes: list[ast.ClassDef]) -> list[set[str]]:
    """For each class, the attributes that its instances have, with those of its bases."""
    own = {
        node: {n.attr for n in ast.walk(node) if isinstance(n, ast.Attribute) and is_on_self(n)}
        | {member.name for member in node.body if isinstance(member, ast.FunctionDef)}
        for node in classes
    }

    for _ in classes:  # Each round passes the attributes down by one generation.
        for node in (each for each in classes if each.bases):
            bases = {getattr(base, "id", "") for base in node.bases}
            own[node].update(*(own[each] for each in classes if each.name in bases))
    return list(own.values())


def _respell_attributes(
    where: list[Place], names: set[str], families: list[set[str]], words: Iterator[str]
) -> None:
    """Two names share a word unless one object has both. The commonest get the first words."""
    pool: list[str] = []
    spelling: dict[str, str] = {}
    for name, _ in Counter(n for place in where if (n := getattr(*place)) in names).most_common():
        near = {spelling.get(other) for family in families if name in family for other in family}
        if near.issuperset(pool):
            pool.append(next(words))
        spelling[name] = next(word for word in pool if word not in near)
    for node, field in where:
        setattr(node, field, spelling.get(getattr(node, field), getattr(node, field)))


def shorten(trees: dict[str, ast.Module], public: frozenset[str], built_in: frozenset[str]) -> None:
    """`built_in` has words that the board's image already holds, which take no heap at all."""
    variables, attributes = own_variables(trees) - public, own_attributes(trees) - public
    all_variables, all_attributes = places(*trees.values())
    taken = {getattr(*place) for place in all_variables + all_attributes}
    statements = [node for tree in trees.values() for node in tree.body]
    classes = [node for node in statements if isinstance(node, ast.ClassDef)]
    at_top = set(dir(builtins)).union(*map(bound_at_top, trees.values()))
    at_top |= {node.name for node, _ in all_variables if isinstance(node, ast.alias)}
    _respell_attributes(all_attributes, attributes, _families(classes), _words(taken, built_in))
    used = 0
    for function in statements + [member for node in classes for member in node.body]:
        if isinstance(function, ast.FunctionDef):
            arguments = {n.arg for n in ast.walk(function) if isinstance(n, ast.arg)}
            own = (arguments & variables) | (_assigned(function) - arguments - at_top)
            own = {name for name in own if ":" not in name}
            inside = places(function.args, *function.body)[0]
            used = max(used, _respell(inside, own, _words(taken, built_in)))
    labelled = {name for name in variables if ":" in name}
    _respell(all_variables, labelled, itertools.islice(_words(taken, built_in), used, None))
