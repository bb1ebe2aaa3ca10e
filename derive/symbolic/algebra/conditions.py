"""Simplifying inequalities, and solving them as thresholds in a parameter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import Facts, margin, positive
from derive.symbolic.algebra.forms import factored, factorise, oriented, size, tidy
from derive.symbolic.algebra.isolation import isolate
from derive.symbolic.results import Condition

READABLE = 90


def deciding_part(expr: sp.Expr, facts: Facts) -> sp.Expr:
    """A product of irreducible factors with the sign of the expression, wherever that is not 0.

    It is 1, -1 or 0 if every factor has a known sign.
    """
    sign, unsettled = facts.unsettled(expr)
    kept = []
    for factor in (f for f, k in unsettled if k % 2):
        if isinstance(factor, sp.log):
            kept.append(deciding_part(factor.args[0] - 1, facts))
        else:
            kept.append(facts.sign(factor) or factor)
    return sp.Mul(sign, *kept)


def balanced(expr: sp.Expr, op: str = ">") -> Relation:
    """`expr op 0`, with the negative terms of a sum moved to the right."""
    if not expr.is_Add:
        return Relation(tidy(expr), op)
    gains = sp.Add(*(term for term in expr.args if not term.could_extract_minus_sign()))
    left, right, whole = tidy(gains), tidy(gains - expr), tidy(expr)
    if size(whole) + 2 < size(left) + size(right):
        left = sp.Add(*(t for t in sp.Add.make_args(whole) if not t.could_extract_minus_sign()))
        right = left - whole
    if left.is_number and not right.is_number:
        return Relation(right, op.replace(">", "<"), left)
    return Relation(left, op, right)


def _solved(part: sp.Expr, parameter: sp.Symbol, facts: Facts) -> list[Relation] | None:
    """part > 0 as a bound on the parameter, followed by what that form presupposes."""
    found = isolate(part, parameter, facts.functions)
    if found is None or found.value.has(sp.I):
        return None
    slope = deciding_part(found.slope, facts)
    provided = [r for r in found.requires if not facts.proves(r)]
    if slope.has(parameter):
        return None
    sign = facts.sign(slope)
    if sign is None:
        # Take the typical case, unless in it the bound is no value that the parameter can have.
        sign = -1 if sp.S(slope.xreplace(dict(facts.typical))).is_negative else 1
        if not facts.possible(positive(sign * slope), Relation(parameter, "=", found.value)):
            sign = -sign
        provided.append(positive(sign * slope))
    known = facts.given(*provided).positives
    value = oriented(tidy(found.value), known)
    if size(value) > 2 * READABLE:
        return None
    presupposed = [balanced(deciding_part(margin(r), facts)) for r in provided]
    return [Relation(parameter, ">" if sign > 0 else "<", value), *dict.fromkeys(presupposed)]


def with_threshold(
    condition: Condition, part: sp.Expr, parameters: Sequence[sp.Symbol], facts: Facts
) -> Condition:
    """Add part > 0 solved for the first parameter, or else for one that needs no proviso."""
    options = []
    for parameter in (p for p in parameters if part.has(p)):
        if solved := _solved(part, parameter, facts):
            options.append(solved)
            if len(solved) == 1 or parameter == parameters[0]:
                options = [solved]
                break
    if not options:
        return condition
    return replace(condition, threshold=options[0][0], provided=tuple(options[0][1:]))


def judged(
    shown: Relation, value: sp.Expr, facts: Facts, parameters: Sequence[sp.Symbol] = ()
) -> Condition:
    """What is known of the condition `shown`, which says that `value` is positive."""
    part = deciding_part(value, facts)
    sign = facts.sign(part)
    explicit = balanced(part) if sign is None and size(part) <= 3 * READABLE else None
    if (
        sign is not None
        and size(value) <= READABLE / 2
        and not value.is_number
        and facts.plain_sign(margin(shown)) is None
    ):
        explicit = positive(oriented(factored(value), facts.positives))
    if explicit and (size(explicit.difference) > READABLE or explicit == shown):
        explicit = None
    if sign is not None:
        return Condition(shown, sign > 0, explicit)
    found = with_threshold(Condition(shown, None, explicit), part, parameters, facts)
    return replace(found, explicit=None) if found.threshold == explicit else found


def simplified(margins: Sequence[sp.Expr], facts: Facts) -> list[sp.Expr]:
    """Fewer and shorter expressions that are all positive exactly when the margins all are.

    Each is read in the light of those before it. A product is split where the whole set fixes
    the sign of a factor, and whatever the others imply is dropped.
    """
    everything = facts.given(*map(positive, margins))
    found: list[sp.Expr] = []
    for expr in sorted(margins, key=lambda m: len(facts.unsettled(m)[1]) > 1):
        part = deciding_part(expr, facts.given(*map(positive, found)))
        for factor, _ in factorise(part)[1][:-1]:
            if sign := everything.sign(factor):
                found.append(sign * factor)
        found.append(deciding_part(part, facts.given(*map(positive, found))))
    found = [part for part in dict.fromkeys(found) if part != 1]
    for part in sorted(found, key=size, reverse=True):
        others = [other for other in found if other != part]
        if facts.given(*map(positive, others)).proves(positive(part)):
            found = others
    return sorted(found, key=size)


def conjunction(
    margins: Sequence[sp.Expr], facts: Facts, parameters: Sequence[sp.Symbol]
) -> tuple[Condition, ...]:
    """The conditions that all the margins are positive, simplified and solved as thresholds.

    The form of each threshold relies only on the conditions before it.
    """
    parts = simplified(margins, facts)
    if parameters:
        parts.sort(key=lambda part: part.has(parameters[0]))
    found: list[Condition] = []
    for i, part in enumerate(parts):
        earlier = facts.given(*map(positive, parts[:i]))
        condition = Condition(balanced(part), False if part.is_number and part <= 0 else None)
        solved = with_threshold(condition, part, parameters[:1], earlier)
        if solved.provided and not parts[i + 1 :]:
            # The proviso is often a consequence of the conditions, and then it is one of them.
            whole = earlier.given(positive(part))
            if all(map(whole.proves, solved.provided)):
                found += map(Condition, solved.provided)
                solved = replace(solved, provided=())
        found.append(condition if solved.threshold == condition.relation else solved)
    return tuple(found)
