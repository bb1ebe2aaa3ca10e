"""The slips by which a condition fails to be another one rewritten."""

import sympy as sp

from derive.audit.explanation.reasons.rewriting import _edits
from derive.notation.parser import parse
from derive.notation.vocabulary import Vocabulary


def test_bars_inside_bars_are_dropped_too():
    vocabulary = Vocabulary(claim=True).including(sp.symbols("a b c"))
    ((_, bare),) = _edits(parse("abs(a abs(b)) < c", vocabulary).tree)
    assert bare == parse("a b < c", vocabulary).tree
