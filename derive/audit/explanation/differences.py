"""How a printed expression differs from the correct one."""

from __future__ import annotations

import sympy as sp

from derive.audit.explanation.finding import INLINE, Finding
from derive.audit.explanation.notation import MAX_TIDIED, Notation, terms_of
from derive.audit.explanation.sentences import Piece, say, short
from derive.audit.expressions.calculus import without_squared_sines
from derive.audit.verdict import Sentence
from derive.symbolic.algebra.forms import shortest, size, tidy

# The size of the longest factor that is named as the error.
MAX_FACTOR = 8
# The size of all the terms that a first line may quote.
MAX_TERMS = 24


def aligned(notation: Notation, printed: sp.Expr, true: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Two written expressions, with as many names written out as leaves the least difference."""
    if size(difference(printed, true)) <= MAX_FACTOR:
        return printed, true
    pairs = [(printed, true), (notation.opened(printed), notation.opened(true))]
    pairs.append((notation.opened(printed, True), notation.opened(true, True)))
    return min(dict.fromkeys(pairs), key=lambda pair: size(difference(*pair)))


def difference(printed: sp.Expr, true: sp.Expr) -> sp.Expr:
    gap = printed - true
    if size(gap) > MAX_TIDIED:
        return gap
    return shortest(tidy(gap), tidy(without_squared_sines(gap)))


def _terms(expr: sp.Expr) -> str:
    return "terms" if expr.is_Add else "term"


def in_words(notation: Notation, printed: sp.Expr, true: sp.Expr, whole: str) -> Sentence | None:
    """The error of `whole`, such as "The formula", if it lies in a factor or a few terms."""
    printed, true = aligned(notation, printed, true)
    if size(printed) + size(true) > MAX_TIDIED:
        return None
    ratio = tidy(true / printed) if printed != 0 and true != 0 else sp.S.Zero
    if ratio == -1:
        return say(f"{whole} has the wrong sign.")
    if ratio != 0 and size(ratio) <= min(MAX_FACTOR, size(true) - 1):
        return say(f"{whole} lacks a factor ", notation.tex(ratio), ".")
    ours, theirs = set(terms_of(true)), set(terms_of(printed))
    if not ours or not theirs:
        return None
    extra, missing = tidy(sp.Add(*(theirs - ours))), tidy(sp.Add(*(ours - theirs)))
    factor = tidy(missing / extra) if extra != 0 and missing != 0 else sp.S.NegativeOne
    if factor != -1 and size(factor) <= min(MAX_FACTOR, size(missing) - 1, MAX_TERMS - size(extra)):
        return say(
            f"{whole} lacks a factor ", notation.tex(factor), " in ", notation.tex(extra), "."
        )
    if size(extra) + size(missing) > MAX_TERMS:
        return None
    has: list[Piece] = [f"{whole} has the {_terms(extra)} ", notation.tex(extra)]
    if extra == 0:
        return say(f"{whole} leaves out the {_terms(missing)} ", notation.tex(missing), ".")
    if missing == 0:
        return say(*has, ", which should not be there.")
    if tidy(extra + missing) == 0:
        return say(*has, " with the wrong sign.")
    if ours.isdisjoint(theirs):
        return None
    return say(f"{whole} has ", notation.tex(extra), " in place of ", notation.tex(missing), ".")


def as_a_gap(notation: Notation, printed: sp.Expr, true: sp.Expr, whole: str) -> Sentence | None:
    gap = difference(*aligned(notation, printed, true))
    is_short = gap != 0 and size(gap) <= min(MAX_TERMS, size(true))
    return say(f"{whole} is off by ", notation.tex(gap), ".") if is_short else None


def gap_as_reason(finding: Finding, printed: sp.Expr, true: sp.Expr) -> list[Sentence]:
    """Printed less correct and its value at the witness, if it is short. Both are written."""
    gap = difference(*aligned(finding.notation, printed, true))
    is_no_shorter = size(gap) >= max(size(printed) + size(true), MAX_FACTOR)
    if size(gap) > INLINE or gap == 0 or is_no_shorter:
        return []
    reason = [say("Printed less correct is ", finding.notation.tex(gap), ".")]
    if finding.values(gap) and finding.value(gap):
        reason.append(say(finding.place(gap), ", that is ", short(finding.value(gap)), "."))
    return reason
