"""Formulas as MathML Core, the part of MathML that browsers draw without a script."""

from __future__ import annotations

import re
from functools import lru_cache
from html import escape, unescape
from itertools import pairwise
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from derive.report.typeset.formula import parse, source

_KEPT = {"stretchy", "minsize", "maxsize", "width", "accent", "displaystyle", "form", "fence"}
_KEPT |= {"lspace", "rspace", "mathvariant", "largeop", "movablelimits"}


@lru_cache(maxsize=8192)
def mathml(latex: str, display: bool = False) -> str:
    written = source(parse(latex), escape=_as_entities)
    written = re.sub(r"\\\\\[[\d.]+ex\]", r"\\\\", written)  # the style sheet spaces the rows
    body = "".join(map(_markup, convert_to_element(written or "{}")))
    return f'<math displaystyle="true">{body}</math>' if display else f"<math>{body}</math>"


def _as_entities(words: str) -> str:
    """Text in a form that latex2mathml takes no further interest in."""
    return "".join(c if c.isalnum() else f"&#x{0xA0 if c == ' ' else ord(c):X};" for c in words)


def _awaits_operand(element: Element) -> bool:
    opening = element.tag == "mo" and unescape(element.text or "") not in (*")]}|′*", "")
    return opening or element.tag == "mspace"


def _markup(element: Element) -> str:
    """Serialised here, because the library's own output does not escape text."""
    tag, content = element.tag, unescape(element.text or "")
    attributes = {name: value for name, value in element.attrib.items() if name in _KEPT}
    if tag == "menclose":
        tag, attributes = "mrow", {"class": "mark"}
    elif tag == "mo" and content.isalpha():  # TeX puts a thin space before sin, and little after
        attributes |= {"lspace": "0.17em", "rspace": "0.08em"}
    elif tag == "mo" and content in ("/", "."):
        attributes |= {"lspace": "0", "rspace": "0"}
    for before, sign in pairwise(element):  # a browser takes any sign within a row to be binary
        if sign.tag == "mo" and unescape(sign.text or "") in ("−", "±") and _awaits_operand(before):
            sign.set("form", "prefix")
    written = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())
    return f"<{tag}{written}>{escape(content)}{''.join(map(_markup, element))}</{tag}>"
