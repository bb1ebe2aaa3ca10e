"""Whether the special form of an arbitrary function has the properties declared for it."""

from __future__ import annotations

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import Facts, positive
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.inequalities import decide
from derive.symbolic.arguments import FormProperty
from derive.symbolic.equilibria.faces import is_defined, parameter_facts


def _always(relation: Relation, facts: Facts) -> bool | None:
    """True if proved; False if it fails at admissible values, with the real functions."""
    if facts.proves(relation):
        return True
    example = decide([*facts.premises, relation.negated()]).example
    value = relation.difference.xreplace(example or {}) if example is not None else sp.nan
    value = sp.S(value).evalf()
    if not (value.is_number and value.is_real):
        return None
    return False if (abs(value) > 1e-9 if relation.op == "=" else value < -1e-9) else None


def form_properties(model: Model) -> tuple[FormProperty, ...]:
    found = []
    for function in model.functions:
        if (form := function.form) is None:
            continue
        x, facts = function.argument, parameter_facts(model)
        if function.zero_at_zero:
            start = form.xreplace({x: sp.S.Zero})
            holds = (
                _always(Relation(tidy(sp.S(start)), "="), facts)
                if is_defined(sp.S(start))
                else None
            )
            found.append(FormProperty(function.name, form, "zero at zero", holds))
        if function.increasing:
            inside = facts.given(positive(x)) if model.domain == "nonnegative" else facts
            holds = _always(positive(sp.diff(form, x)), inside)
            found.append(FormProperty(function.name, form, "increasing", holds))
    return tuple(found)
