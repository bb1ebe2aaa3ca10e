"""The macros of LaTeX and of common packages, defined as far as they bear on the mathematics."""

from __future__ import annotations

import re


def _each(names: str, specifiers: str, body: str) -> str:
    return "".join(
        rf"\NewDocumentCommand\{name}{{{specifiers}}}{{{body}}}" for name in names.split()
    )


def _derivative(d: str) -> str:
    """With the arguments star, order, function and variable. The function may be left out."""
    first = rf"\IfNoValueTF{{#4}}{{\frac{{{d}}}{{{d} #3}}}}{{\frac{{{d} #3}}{{{d} #4}}}}"
    return rf"\IfNoValueTF{{#2}}{{{first}}}{{\frac{{{d}^{{#2}}#3}}{{{d} #4^{{#2}}}}}}"


def _matrix(name: str, body: str = "#1") -> str:
    return rf"\begin{{{name}}}{body}\end{{{name}}}"


_MIXED = r"\frac{\partial^2 #3}{\partial #4\partial #5}"
_PARTIAL = _derivative(r"\partial")
_COMMON = (
    # physics, commath, diffcoeff, derivative and esdiff
    _each("dv od dod tod odv derivative", "s o m g", _derivative("d")),
    _each("pdv pd dpd tpd", "s o m g g", rf"\IfNoValueTF{{#5}}{{{_PARTIAL}}}{{{_MIXED}}}"),
    _each("diff", "s o m m", _derivative("d")),
    _each("diffp", "s o m m", _PARTIAL),
    _each("dd dif dl", "", " d"),
    _each("abs", "s m", r"\left|#2\right|"),
    _each("norm", "s m", r"\|#2\|"),
    _each("pqty del", "o m", "(#2)"),
    _each("bqty sbr", "o m", "[#2]"),
    _each("vb", "s m", r"\mathbf{#2}"),
    _each("qq", "s m", r"\quad\text{ #2 }\quad "),
    _each("qc", "", r",\quad "),
    *(_each(f"q{word}", "", rf"\text{{ {word} }}") for word in ("and", "or", "if", "for")),
    _each("matrix pmatrix pmqty bmqty", "m", _matrix("pmatrix")),
    _each("vmqty mdet", "m", _matrix("vmatrix")),
    _each("mqty", "d() o G{}", _matrix("pmatrix", r"\IfValueT{#1}{#1}\IfValueT{#2}{#2}#3")),
    _each("eqalign displaylines", "m", _matrix("aligned")),
    _each("cases", "m", _matrix("cases")),
    # siunitx and nicefrac
    _each("num numprint", "o m", "#2"),
    _each("SI qty", "o m m", r"\ensuremath{#2\,\mathrm{#3}}"),
    _each("nicefrac sfrac flatfrac", "m m", r"\frac{#1}{#2}"),
    # The marks of a revision, by ulem, soul, changes and todonotes. latexdiff uses those of ulem.
    _each("sout xout deleted todo", "o m", ""),
    _each("uline uwave hl added", "o m", "#2"),
    _each("replaced", "o m m", "#2"),
    # What only sets the look
    _each("boxed Aboxed lefteqn smash mathclap mathrlap mathllap shoveleft shoveright", "m", "#1"),
    _each("fbox mathop mathbin mathrel mathord cancel vcenter", "m", "#1"),
    _each("phantom hphantom vphantom noalign", "m", ""),
    _each("vspace", "s m", ""),
    _each("color", "d<> o m", ""),
    _each("textcolor colorbox mathcolor", "d<> o m m", "#4"),
    _each("alert only uncover visible", "d<> m", "#2"),
    _each("onslide", "d<>", ""),
    _each("hspace mspace", "s m", r"\quad "),
    _each("resizebox", "s m m m", "#4"),
    _each("scalebox raisebox", "m o m", "#3"),
    _each("texorpdfstring", "m m", "#1"),
    _each("displaybreak pagebreak nopagebreak", "o", ""),
    _each("xspace protect relax limits nolimits allowbreak expandafter pause nobreak", "", ""),
    _each("smallskip medskip bigskip noindent strut mathstrut boldmath unboldmath", "", ""),
    _each("tiny small footnotesize scriptsize normalsize large Large", "", ""),
    _each("cr", "", r"\\"),
)
_PHYSICS = _each("qty quantity", "g", r"\IfValueT{#1}{(#1)}")


def predefined(text: str) -> str:
    """The definitions that hold before a manuscript's own."""
    has_physics = re.search(r"\{(?:[\w\s-]{1,30},){0,30}\s*physics\s*[,}]", text)
    return "".join(_COMMON) + (_PHYSICS if has_physics else "")
