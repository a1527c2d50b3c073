"""Finds the names that are the firmware's own, and so may be spelt in any way."""

import ast
import builtins

_BUILT_IN_ATTRIBUTES = {
    name for kind in (str, bytearray, list, dict, set, int, OSError) for name in dir(kind)
}
_BY_NAME = ("getattr", "setattr", "hasattr", "namedtuple")


def is_on_self(node: ast.Attribute) -> bool:
    return isinstance(node.value, ast.Name) and node.value.id == "self"


def own_variables(trees: dict[str, ast.Module]) -> set[str]:
    """Arguments, and what `link` has labelled."""
    ours, fixed = set[str](), {"self", *dir(builtins)}
    for tree in trees.values():
        for node in ast.walk(tree):
            match node:
                case ast.arg(arg=name):
                    ours.add(name)
                case ast.Name(id=name) | ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                    if ":" in name:
                        ours.add(name)
                case ast.keyword(arg=str(name)):
                    fixed.add(name)
    return ours - fixed - _in_class_statements(trees)


def own_attributes(trees: dict[str, ast.Module]) -> set[str]:
    """Those that a class of ours defines, unless the interpreter or the hardware may have them too."""
    ours, fixed = set[str](), set(_BUILT_IN_ATTRIBUTES)
    for module, tree in trees.items():
        nodes = list(ast.walk(tree))
        foreign = {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
        for node in nodes:
            match node:
                case ast.ClassDef(body=body):
                    ours |= {m.name for m in body if isinstance(m, ast.FunctionDef)}
                case ast.Attribute(attr=name, ctx=context) if is_on_self(node):
                    if isinstance(context, ast.Store):
                        ours.add(name)
                case ast.Attribute(value=value, attr=name):
                    if module.startswith("galena.boards") or getattr(value, "id", "") in foreign:
                        fixed.add(name)
    return {name for name in ours - fixed - _in_class_statements(trees) if name[:2] != "__"}


def perhaps_looked_up(tree: ast.Module) -> set[str]:
    """The strings of a module that reaches attributes by their names."""
    nodes = list(ast.walk(tree))
    if not any(isinstance(node, ast.Name) and node.id in _BY_NAME for node in nodes):
        return set()
    return {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)}


def _in_class_statements(trees: dict[str, ast.Module]) -> set[str]:
    """There alone a name is both a variable and an attribute."""
    classes = [n for tree in trees.values() for n in ast.walk(tree) if isinstance(n, ast.ClassDef)]
    statements = [s for node in classes for s in node.body if isinstance(s, ast.Assign)]
    return {n.id for s in statements for n in ast.walk(s) if isinstance(n, ast.Name)}
