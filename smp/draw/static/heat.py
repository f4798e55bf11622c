"""An error over two settings at once."""

import math
from dataclasses import dataclass
from typing import Annotated
from xml.etree.ElementTree import Element

from smp.draw import palette
from smp.draw.curve import NEGLIGIBLE
from smp.draw.labels import format_value, shorten
from smp.draw.pictures.canvas import add
from smp.draw.static.svg import label, new_drawing, stroke
from smp.errors import InputError

_MOST_SIDE = 100
_WIDTH, _HEIGHT, _LEFT, _BOTTOM = 68, 32, 76, 62
# The page's own ink is legible on all of these, in either theme.
_PALEST, _DEEPEST = 0.06, 0.66
_KEY = "Boxed: lowest.  ○ unconverged.  × missed a value."


@dataclass(frozen=True)
class Patch:
    column: int
    row: int  # from the bottom
    error: float
    unconverged: bool = False
    missed: bool = False


@dataclass(frozen=True)
class HeatMap:
    title: str
    x_title: str
    y_title: str
    columns: Annotated[tuple[str, ...], _MOST_SIDE]
    rows: Annotated[tuple[str, ...], _MOST_SIDE]
    patches: Annotated[tuple[Patch, ...], _MOST_SIDE**2]  # those that have a run
    legend: str = ""

    def __post_init__(self) -> None:
        across, up = range(len(self.columns)), range(len(self.rows))
        if not (self.patches and all(p.column in across and p.row in up for p in self.patches)):
            raise InputError("It is no heat map that can be drawn.")


def draw_heat_map(heat: HeatMap) -> Element:
    """Depth of colour is logarithmic, and zero takes that of the least error above it."""
    span, bottom = _WIDTH * len(heat.columns), 2 + _HEIGHT * len(heat.rows)
    description = f"{heat.title} over {heat.x_title} and {heat.y_title}"
    drawing = new_drawing(max(_LEFT + span + 2, 320), bottom + _BOTTOM, description)
    errors = [patch.error for patch in heat.patches]
    floor = min((error for error in errors if error > NEGLIGIBLE), default=1.0)
    depths = [math.log10(max(error / floor, 1)) for error in errors]
    deepest, lowest = max(depths) or 1, errors.index(min(errors))
    for number, (patch, depth) in enumerate(zip(heat.patches, depths, strict=True)):
        x, y = _LEFT + _WIDTH * patch.column, bottom - _HEIGHT * (patch.row + 1)
        width, height = _WIDTH - 2, _HEIGHT - 2
        group = add(drawing, "g", "patch")
        opacity = _PALEST + (_DEEPEST - _PALEST) * depth / deepest
        box = add(group, "rect", x=x + 1, y=y + 1, width=width, height=height, opacity=opacity)
        box.set("fill", palette.VERMILION)
        text = format_value(patch.error) if patch.error > NEGLIGIBLE else "0"
        label(group, text, x + _WIDTH / 2 - 2, y + _HEIGHT / 2)
        for mark, shown, down in (("○", patch.unconverged, 8), ("×", patch.missed, 24)):
            if shown:
                label(group, mark, x + _WIDTH - 8, y + down)
        if number == lowest:
            stroke(group, f"M{x + 1},{y + 1}h{width}v{height}h{-width}z", stroke_width=2)
    for place, text in enumerate(heat.columns):
        label(drawing, shorten(text, 9), _LEFT + _WIDTH * (place + 0.5), bottom + 12, opacity=0.8)
    for place, text in enumerate(heat.rows):
        middle = bottom - _HEIGHT * (place + 0.5)
        label(drawing, shorten(text, 8), _LEFT - 6, middle, "end", opacity=0.8)
    label(drawing, shorten(heat.x_title, 34), _LEFT + span / 2, bottom + 31)
    turned = f"translate(9,{max(bottom / 2, 44)})rotate(-90)"
    label(drawing, shorten(heat.y_title, 34), 0, 0, transform=turned)
    label(drawing, _KEY, _LEFT - 56, bottom + 52, "start", opacity=0.8)
    return drawing
