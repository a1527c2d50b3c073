"""Joins a module's messages into one string, of which each use takes a slice.

A string of its own costs some 24 bytes beyond its letters, and a call costs eight.
"""

import ast
from typing import Any

WORD_LETTERS = 10  # MicroPython stores a string up to this length as a word, which is cheaper still
_LENGTH_BITS = 7
_LOOK_UP = """
def text(place):
    start = place >> {bits}
    return {text!r}[start : start + place % {limit}]
"""


class _Slicer(ast.NodeTransformer):
    def __init__(self) -> None:
        self.text = ""

    def visit_Tuple(self, node: ast.Tuple) -> Any:
        """One that is constant is made once, and must stay so."""
        constant = all(isinstance(item, ast.Constant) for item in node.elts)
        return node if constant else self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> Any:
        words = node.value
        if not isinstance(words, str) or words.isidentifier():
            return node
        if not WORD_LETTERS < len(words) < 1 << _LENGTH_BITS:
            return node
        if words not in self.text:
            self.text += words
        place = self.text.index(words) << _LENGTH_BITS | len(words)
        return ast.Call(ast.Name(":text"), [ast.Constant(place)], [])


def join_texts(tree: ast.Module) -> None:
    slicer = _Slicer()
    for function in [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]:
        slicer.visit(function)
    source = _LOOK_UP.format(bits=_LENGTH_BITS, limit=1 << _LENGTH_BITS, text=slicer.text)
    look_up: Any = ast.parse(source).body[0]
    look_up.name = ":text"
    tree.body.insert(0, look_up)
