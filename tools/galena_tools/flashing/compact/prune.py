"""Drops what nothing calls or reads, and writes constants out where they are used."""

import ast
import copy
from typing import Any

from galena_tools.flashing.compact.ours import own_attributes

KEPT_ALIVE = "_kept_alive"  # An object may be stored under this name only so that it is not freed.


def prune(trees: dict[str, ast.Module], public: frozenset[str]) -> None:
    methods = own_attributes(trees) - public
    while _drop_unused(trees, methods):
        pass
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    updated = {node.target for node in nodes if isinstance(node, ast.AugAssign)}
    read = {
        n.attr for n in nodes if isinstance(n, ast.Attribute) and (n in updated or not _is_set(n))
    }
    for tree in trees.values():
        _Unsetter(methods - read - {KEPT_ALIVE}).visit(tree)
    imported = {a.name for t in trees.values() for a in ast.walk(t) if isinstance(a, ast.alias)}
    for tree in trees.values():
        literals = {
            name: node.value
            for node in tree.body
            if isinstance(node, ast.Assign) and _is_literal(node.value)
            if ":" in (name := getattr(node.targets[0], "id", "")) and name not in imported
        }
        _Inliner(literals).visit(tree)
        _forget_after_use(tree, imported)


def _forget_after_use(tree: ast.Module, imported: set[str]) -> None:
    """Deletes each name that only the module's own statements need, once they have done with it."""
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef | ast.Lambda)]
    needed = imported | {n.id for f in functions for n in ast.walk(f) if isinstance(n, ast.Name)}
    for index, statement in reversed(list(enumerate(tree.body))):
        names = {n.id for n in ast.walk(statement) if isinstance(n, ast.Name) and ":" in n.id}
        if spent := sorted(names - needed):
            tree.body.insert(index + 1, ast.Delete([ast.Name(name, ast.Del()) for name in spent]))
        needed |= names


def _drop_unused(trees: dict[str, ast.Module], methods: set[str]) -> bool:
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    # Methods of one name that only call one another are not used by that.
    members = [member for node in nodes if isinstance(node, ast.ClassDef) for member in node.body]
    relayed = {
        node
        for function in members
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Attribute) and node.attr == function.name
    }
    used |= {n.attr for n in nodes if isinstance(n, ast.Attribute) and n not in relayed}
    dropped = False
    for holder in nodes:
        if isinstance(holder, ast.Module | ast.ClassDef):
            for member in [m for m in holder.body if isinstance(m, ast.FunctionDef)]:
                ours = (
                    member.name in methods
                    if isinstance(holder, ast.ClassDef)
                    else ":" in member.name
                )
                if ours and member.name not in used:
                    holder.body.remove(member)
                    dropped = True
    return dropped


def _is_set(node: ast.Attribute) -> bool:
    return isinstance(node.ctx, ast.Store)


def _is_idle(value: ast.expr) -> bool:
    """True if to work it out has no effect."""
    nodes = list(ast.walk(value))
    calls = {ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)}
    return calls <= {"max", "min"} and not any(isinstance(node, ast.NamedExpr) for node in nodes)


class _Unsetter(ast.NodeTransformer):
    """Drops each store of an attribute that nothing reads, and any `if` that this leaves empty."""

    def __init__(self, unread: set[str]) -> None:
        self._unread = unread

    def _is_needless(self, target: ast.expr, value: ast.expr) -> bool:
        unread = isinstance(target, ast.Attribute) and target.attr in self._unread
        return unread and _is_idle(value)

    def visit_If(self, node: ast.If) -> Any:
        self.generic_visit(node)
        empty = all(isinstance(each, ast.Pass) for each in node.body + node.orelse)
        return ast.Pass() if empty and _is_idle(node.test) else node

    def visit_Assign(self, node: ast.Assign) -> Any:
        match node:
            case ast.Assign([ast.Tuple(targets) as left], ast.Tuple(values) as right):
                pairs = zip(targets, values, strict=True)
                kept = [pair for pair in pairs if not self._is_needless(*pair)]
                if len(kept) == 1:
                    node.targets, node.value = [kept[0][0]], kept[0][1]
                elif kept:
                    left.elts, right.elts = map(list, zip(*kept, strict=True))
                return node if kept else ast.Pass()
        node.targets = [each for each in node.targets if not self._is_needless(each, node.value)]
        return node if node.targets else ast.Pass()


def _is_literal(node: ast.expr) -> bool:
    if isinstance(node, ast.Tuple):
        return all(map(_is_literal, node.elts))
    return isinstance(node.operand if isinstance(node, ast.UnaryOp) else node, ast.Constant)


class _Inliner(ast.NodeTransformer):
    """The compiler keeps one copy of equal constants in a module, tuples too."""

    def __init__(self, literals: dict[str, ast.expr]) -> None:
        self._literals = literals

    def visit_Assign(self, node: ast.Assign) -> Any:
        defines = getattr(node.targets[0], "id", "") in self._literals
        return None if defines else self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> Any:
        return copy.deepcopy(self._literals.get(node.id, node))
