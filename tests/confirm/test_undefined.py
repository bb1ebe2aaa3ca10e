"""An undefined ball contains every number, and must not pass for zero."""

from dataclasses import replace

import sympy as sp

from derive.confirm.crossings import _frequencies
from derive.confirm.samples import is_admissible
from derive.confirm.values import NAN, ball, real
from derive.notation.atoms import Relation
from derive.numeric.evaluate.arithmetic import precise
from tests import textbook


def test_an_undefined_coefficient_is_not_a_root_at_zero():
    with precise():
        assert list(map(real, _frequencies([ball(1), ball(-4), ball(0)]))) == [2]
        assert _frequencies([ball(1), ball(-4), NAN]) is None


def test_an_assumption_does_not_hold_at_its_pole():
    model = textbook.paper("hutchinson").model
    p = model.parameters[0]
    model = replace(model, assumptions=(Relation(1 / (p - 1), ">=", sp.S.One),))
    assert is_admissible(model, {p: sp.S(2)})
    assert not is_admissible(model, {p: sp.S.One})
