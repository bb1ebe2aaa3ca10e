"""One file for each result and a macro for each number, for a manuscript to \\input."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from derive.report.document import Document, Value
from derive.report.templating import render
from derive.report.typeset.text import slug

_DIGITS = ("Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")


def snippets(document: Document, width: float, templates: Path | str | None) -> dict[str, str]:
    """The text of each file in snippets/, by its name."""
    files = {
        f"{name}.tex": render("snippet.tex.j2", templates, name=name, display=display, width=width)
        for name, display in document.snippets.items()
    }
    return files | {
        "values.tex": render("values.tex.j2", templates, macros=macros(document.values))
    }


def macros(values: Iterable[Value]) -> dict[str, Value]:
    """A name for each value, in letters only: the key (base, E_1, x) gives deriveBaseEOneX."""
    named: dict[str, Value] = {}
    for value in values:
        words = re.findall(r"[A-Za-z]+|\d", " ".join(map(slug, value.key)))
        stem = "".join(_DIGITS[int(w)] if w.isdigit() else w[0].upper() + w[1:] for w in words)
        name = "derive" + stem
        while named.setdefault(name, value) != value:  # as for s beside S, or two equilibria E
            name += "Bis"
    return named
