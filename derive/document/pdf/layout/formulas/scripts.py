"""Turning a line into terms: atoms that carry their subscripts, superscripts and primes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from copy import copy

from derive.document.pdf.layout.formulas.atoms import SMALLER, Atom, first_doubt
from derive.document.pdf.layout.formulas.lines import Line, lines_of, tolerance
from derive.document.pdf.layout.formulas.spelling import CLOSING, OPERATORS
from derive.document.pdf.layout.formulas.writing import written

_PRIMES = frozenset("′″‴")
_MARKS = _PRIMES | {"*", "∗"}


def terms_of(line: Line) -> list[Atom]:
    """The atoms that stand on the line itself, each with the scripts that follow it."""
    terms: list[Atom] = []
    scripts: list[Atom] = []
    for atom in line.atoms:
        if terms and _is_script(atom, line, terms[-1], scripts):
            scripts.append(atom)
            continue
        if scripts:
            terms[-1] = _with_scripts(terms[-1], scripts, line)
            scripts = []
        if terms and _collide(terms[-1], atom):
            atom = _doubted(atom, "two glyphs are printed in one place")
        elif atom.size < SMALLER * line.size and not atom.centred and abs(line.rise(atom)) > 0.1:
            atom = _doubted(atom, "a script has nothing to belong to")
        elif atom.kind == "letter" and abs(line.rise(atom)) > 0.12:
            atom = _doubted(atom, "a letter is hardly off its line")
        terms.append(atom)
    if scripts:
        terms[-1] = _with_scripts(terms[-1], scripts, line)
    for index, term in enumerate(terms):
        if term.kind == "word" and len(term.text) <= 3 and _is_product(terms, index):
            term.kind = "formula"
    return terms


def _is_product(terms: Sequence[Atom], index: int) -> bool:
    """Whether a short word, such as "by", stands where a product of its letters would."""
    before = terms[index - 1].text if index else ""
    after = terms[index + 1].text if index + 1 < len(terms) else ""
    if before not in ("+", "−", "="):
        return False
    is_last = index + 1 == len(terms) or after in (",", ".", ")")
    return after in OPERATORS or (is_last and terms[index].italic)


def latex_of(line: Line) -> tuple[str, str]:
    """The LaTeX of a line, and the doubt about it."""
    terms = terms_of(line)
    return written(terms), first_doubt(terms)


def _doubted(atom: Atom, doubt: str) -> Atom:
    atom = copy(atom)
    atom.doubt = atom.doubt or doubt
    return atom


def _collide(first: Atom, second: Atom) -> bool:
    if first.scripts or first.text in OPERATORS or second.text in OPERATORS:
        return False
    return first.right - second.left > max(0.7 * min(first.width, second.width), 0.25 * first.size)


def _is_script(atom: Atom, line: Line, nucleus: Atom, scripts: Sequence[Atom]) -> bool:
    if atom.text in _PRIMES:
        return True
    if atom.text == "*" and _is_star(atom, line, nucleus):
        return True
    offset = abs(line.rise(atom))
    if atom.size >= SMALLER * line.size:
        return offset >= tolerance(line) and not atom.centred
    if atom.centred:
        return offset > 0.17
    if scripts and atom.size < SMALLER * max(script.size for script in scripts):
        return True
    return offset > 0.05


def _is_star(asterisk: Atom, line: Line, nucleus: Atom) -> bool:
    """Whether the asterisk of a text font, which is high by design, marks the letter before it."""
    is_high = line.base - (asterisk.top + asterisk.bottom) / 2 > 0.38 * line.size
    return is_high and asterisk.left - nucleus.right < 0.6 * line.size and nucleus.kind != "sign"


def _with_scripts(nucleus: Atom, scripts: list[Atom], line: Line) -> Atom:
    term = copy(nucleus)
    # A prime or an asterisk of a text font is raised by its design, and not by its baseline.
    marks = [
        atom
        for atom in scripts
        if atom.text in _MARKS and atom.size >= SMALLER * line.size and abs(line.rise(atom)) < 0.2
    ]
    raised = ["".join(atom.latex for atom in marks)] if marks else []
    lowered: list[str] = []
    doubts = [nucleus.doubt, first_doubt(marks)]
    levels = lines_of(atom for atom in scripts if atom not in marks)
    for script in sorted(levels, key=lambda script: script.left):
        terms = terms_of(script)
        doubts.append(first_doubt(terms))
        rise = (line.base - script.base) / line.size
        (raised if rise > 0.05 else lowered).append(written(terms, script=True))
        if -0.07 < rise < 0.17:
            doubts.append("a script is hardly off its line")
    if len(lowered) > 1 or len(raised) > 1 + bool(marks):
        doubts.append("scripts stand on several levels")
    is_wide = nucleus.centred or nucleus.text in CLOSING
    if scripts[0].left - nucleus.right > (0.7 if is_wide else 0.4) * line.size:
        doubts.append("a script stands apart from its symbol")
    if any(mark.text == "*" for mark in marks) and _is_followed(marks[-1], line):
        doubts.append("an asterisk may be a star or a product")
    if term.scripts:
        doubts.append("an operator has both limits and scripts")
    term.scripts += _spelled("".join(lowered), "".join(raised))
    term.doubt = next(filter(None, doubts), "")
    term.right = max(nucleus.right, *(atom.right for atom in scripts))
    term.top = min(nucleus.top, *(atom.top for atom in scripts))
    term.bottom = max(nucleus.bottom, *(atom.bottom for atom in scripts))
    return term


def _is_followed(mark: Atom, line: Line) -> bool:
    following = line.atoms[line.atoms.index(mark) + 1 :]
    return bool(following) and following[0].text.isdigit() and following[0].size >= mark.size


def _spelled(lowered: str, raised: str) -> str:
    latex = f"_{{{lowered}}}" if lowered else ""
    power = re.sub("^'+", "", raised)
    latex += raised.removesuffix(power)
    return f"{latex}^{{{power}}}" if power else latex
