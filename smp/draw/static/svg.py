"""What the static drawings share. They take their ink from the page, and `--paper` is its paper."""

import re
from typing import Literal
from xml.etree.ElementTree import Element, tostring

from smp.draw.pictures.canvas import add

PAPER = "fill:var(--paper,#fff)"
HALO = "stroke:var(--paper,#fff);stroke-width:3;paint-order:stroke"
FONT = "Helvetica, Arial, sans-serif"
# Of the average letter, as a share of the font's size. No font is at hand to measure.
_LETTER_WIDTH = 0.58
# A wider drawing scrolls rather than shrink further.
_LEAST_SCALE = 0.62
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def new_drawing(width: float, height: float, description: str) -> Element:
    size = {"width": f"{width:.0f}", "height": f"{height:.0f}"}
    return Element(
        "svg",
        {
            "xmlns": "http://www.w3.org/2000/svg",
            "viewBox": f"0 0 {size['width']} {size['height']}",
            **size,
            "role": "img",
            "aria-label": description,
            "font-family": FONT,
            "font-size": "12",
            "fill": "currentColor",
            "style": f"min-width:{width * _LEAST_SCALE:.0f}px",
        },
    )


def label(
    parent: Element, text: str, x: float, y: float, anchor: str = "middle", **look: float | str
) -> None:
    """Text whose middle is at the height `y`."""
    add(parent, "text", "", x=x, y=y, dy="0.35em", text_anchor=anchor, **look).text = text


def stroke(
    parent: Element, path: str, colour: str = "currentColor", **look: float | str
) -> Element:
    return add(parent, "path", "", d=path, fill="none", stroke=colour, **look)


def text_width(text: str, size: float = 12) -> float:
    return len(text) * size * _LETTER_WIDTH


def markup(element: Element, method: Literal["xml", "html"] = "xml") -> str:
    return _NOT_IN_XML.sub("\ufffd", tostring(element, encoding="unicode", method=method))
