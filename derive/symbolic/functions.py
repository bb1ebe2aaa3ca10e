"""Whether the special form of an arbitrary function has the properties declared for it."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import Facts, margin, positive
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.inequalities import relations_in
from derive.symbolic.algebra.solver import decide
from derive.symbolic.arguments import FormProperty
from derive.symbolic.equilibria.faces import is_defined, parameter_facts

# A counterexample is in floating point, so a relation must fail by more than this.
ROUNDING = 1e-9


def _fails_at(relation: Relation, point: Mapping[sp.Symbol, float]) -> bool | None:
    """Whether the relation fails by more than rounding; None if it has no real value there."""
    excess = sp.S(margin(relation).xreplace(point)).evalf()
    if not (excess.is_number and excess.is_real):
        return None
    if relation.op == "=":
        return bool(abs(excess) > ROUNDING)
    return relation.op != "!=" and bool(excess < -ROUNDING)


def _always(relation: Relation, facts: Facts) -> bool | None:
    """True if proved; False if it fails at admissible values, with the real functions."""
    if facts.proves(relation):
        return True
    example = decide([*facts.premises, relation.negated()]).example
    if example is None:
        return None
    # The solver knows little of exp and log, so its example may not be admissible.
    admissible = all(_fails_at(r, example) is False for r in relations_in(facts.premises))
    if admissible and _fails_at(relation, example):
        return False
    return None


def form_properties(model: Model) -> tuple[FormProperty, ...]:
    """Each property declared for a function with a special form, and whether the form has it."""
    properties = []
    for function in model.functions:
        form, x, facts = function.form, function.argument, parameter_facts(model)
        if form is None:
            continue
        if function.zero_at_zero:
            at_zero = sp.S(form.xreplace({x: sp.S.Zero}))
            holds = _always(Relation(tidy(at_zero), "="), facts) if is_defined(at_zero) else None
            properties.append(FormProperty(function.name, form, "zero at zero", holds))
        right = facts.given(positive(x))
        inside = right if model.domain == "nonnegative" else facts
        slope, curvature = sp.diff(form, x), sp.diff(form, x, 2)
        for name, is_declared, relation, where in (
            ("increasing", function.increasing, positive(slope), inside),
            ("decreasing", function.decreasing, positive(-slope), inside),
            ("positive", function.positive, positive(form), right),
            ("concave", function.concave, Relation(curvature, "<="), right),
            ("convex", function.convex, Relation(curvature, ">="), right),
        ):
            if is_declared:
                holds = _always(relation, where)
                properties.append(FormProperty(function.name, form, name, holds))
    return tuple(properties)
