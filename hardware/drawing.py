"""Draws a sheet: chains in rows, then boxes. Nets of the same name are joined."""

from typing import Any

import schemdraw
from schemdraw import elements

from hardware.sheet import Part, Sheet

_WIDTH, _STEP, _ROW, _BOX_PITCH, _PIN_PITCH = 27.0, 3.4, 2.3, 9.0, 0.55
_NET: dict[str, Any] = {"color": "#0a58a8", "fontsize": 10}


def draw(sheet: Sheet) -> bytes:
    drawing: Any = schemdraw.Drawing(canvas="svg", show=False, fontsize=10, bgcolor="white")
    drawing += elements.Label().at((0, 2)).label(sheet.title, fontsize=16, halign="left")
    x = y = 0.0
    for chain in sheet.chains:
        if x + len(chain) * _STEP > _WIDTH:
            x, y = 0.0, y - _ROW
        _net(drawing, chain[0][0], x, y)
        for _, part, backwards, right in chain:
            symbol = getattr(elements, part.kind.symbol)().endpoints((x, y), (x + _STEP, y))
            symbol.label(f"{part.ref}  {part.kind.value}", loc="top", ofst=0.25)
            drawing += symbol.reverse() if backwards else symbol
            if "G" in part.nets:
                gate = symbol.absanchors["gate"]
                drawing += elements.Label().at((gate.x, gate.y - 0.3)).label(part.nets["G"], **_NET)
            x += _STEP
            _net(drawing, right, x, y)
        x += _STEP
    top = y - _ROW
    for first in range(0, len(sheet.boxes), 3):
        row = sheet.boxes[first : first + 3]
        top -= (
            max(_box(drawing, part, 2.5 + _BOX_PITCH * n, top) for n, part in enumerate(row)) + 1.5
        )
    return bytes(drawing.get_imagedata("svg"))


def _net(drawing: Any, name: str, x: float, y: float) -> None:
    if not name.startswith("_"):
        drawing += elements.Dot().at((x, y))
        drawing += elements.Label().at((x, y - 0.55)).theta(0).label(name, **_NET)


def _box(drawing: Any, part: Part, x: float, top: float) -> float:
    pins = part.kind.pin_table()
    rows = (len(pins) + 1) // 2
    width, height = 3.8, (rows + 0.4) * _PIN_PITCH
    drawing += elements.Rect((0, 0), (width, -height)).at((x, top)).theta(0)
    drawing += (
        elements.Label().at((x + width / 2, top + 0.35)).label(f"{part.ref}  {part.kind.value}")
    )
    for index, (number, name, _) in enumerate(pins):
        side = 1 if index >= rows else -1
        edge, y = x + width * (side > 0), top - (index % rows + 0.7) * _PIN_PITCH
        sides: Any = ("right", "left")[::side]
        inward, outward = sides
        drawing += elements.Line().endpoints((edge, y), (edge + 0.4 * side, y))
        label = elements.Label().at((edge - 0.2 * side, y)).theta(0)
        drawing += label.label(
            f"{number} {name}", halign=inward, valign="center", fontsize=9, ofst=0
        )
        label = elements.Label().at((edge + 0.5 * side, y)).theta(0)
        drawing += label.label(
            part.nets.get(name, "open"), halign=outward, valign="center", ofst=0, **_NET
        )
    return height
