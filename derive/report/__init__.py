"""A result as a PDF, a web page, a referee's note and snippets. Nothing is computed here.

Names are imported when they are first used, so that an index of current reports loads no sympy.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from derive.report.output import html, model_latex, summary, verdict_html, write
    from derive.report.summaries import Summary, index
    from derive.report.typeset.marks import unmarked
    from derive.report.typeset.pdflatex import TexError
    from derive.report.typeset.plain import plain

__all__ = [
    "Summary",
    "TexError",
    "html",
    "index",
    "model_latex",
    "plain",
    "summary",
    "unmarked",
    "verdict_html",
    "write",
]
_HOMES = {
    "Summary": "summaries",
    "index": "summaries",
    "TexError": "typeset.pdflatex",
    "plain": "typeset.plain",
    "unmarked": "typeset.marks",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'output')}"), name)
