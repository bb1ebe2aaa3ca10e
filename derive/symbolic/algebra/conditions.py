"""Simplifying inequalities, and solving them as thresholds in a parameter."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp

from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import Facts, margin, positive
from derive.symbolic.algebra.forms import factored, factorise, oriented, size, tidy
from derive.symbolic.algebra.isolation import isolate
from derive.symbolic.results import Condition

# The size, as `forms.size` counts it, of the longest formula that is worth showing.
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
        elif proved := facts.sign(factor):
            kept.append(proved)
        else:
            kept.append(factor)
    return sp.Mul(sign, *kept)


def _positive_terms(expr: sp.Expr) -> sp.Expr:
    return sp.Add(*(t for t in sp.Add.make_args(expr) if not t.could_extract_minus_sign()))


def balanced(expr: sp.Expr, op: str = ">") -> Relation:
    """`expr op 0`, with the negative terms of a sum moved to the right."""
    if not expr.is_Add:
        return Relation(tidy(expr), op)
    gains = _positive_terms(expr)
    left, right, whole = tidy(gains), tidy(gains - expr), tidy(expr)
    if size(whole) + 2 < size(left) + size(right):
        left = _positive_terms(whole)
        right = left - whole
    if left.is_number and not right.is_number:
        return Relation(right, op.replace(">", "<"), left)
    return Relation(left, op, right)


def provisos(needed: Iterable[sp.Expr], facts: Facts) -> tuple[Relation, ...] | None:
    """What must be assumed for all of `needed` to be positive, or None if they never are."""
    parts = [part for part in dict.fromkeys(deciding_part(e, facts) for e in needed) if part != 1]
    if any(part.is_number for part in parts) or not facts.possible(*map(positive, parts)):
        return None
    return tuple(map(balanced, parts))


def _solved(part: sp.Expr, parameter: sp.Symbol, facts: Facts) -> list[Relation] | None:
    """part > 0 as a bound on the parameter, followed by what that form presupposes."""
    isolated = isolate(part, parameter, facts.functions)
    if isolated is None or isolated.value.has(sp.I):
        return None
    slope = deciding_part(isolated.slope, facts)
    provided = [r for r in isolated.requires if not facts.proves(r)]
    if slope.has(parameter):
        return None
    sign = facts.sign(slope)
    if sign is None:
        # Take the typical case, unless in it the bound is no value that the parameter can have.
        sign = -1 if sp.S(slope.xreplace(dict(facts.typical))).is_negative else 1
        if not facts.possible(positive(sign * slope), Relation(parameter, "=", isolated.value)):
            sign = -sign
        provided.append(positive(sign * slope))
    known = facts.given(*provided).positives
    value = oriented(tidy(isolated.value), known)
    if size(value) > 2 * READABLE:
        return None
    presupposed = [balanced(deciding_part(margin(r), facts)) for r in provided]
    return [Relation(parameter, ">" if sign > 0 else "<", value), *dict.fromkeys(presupposed)]


def with_threshold(
    condition: Condition, part: sp.Expr, parameters: Sequence[sp.Symbol], facts: Facts
) -> Condition:
    """Add part > 0 solved for the first parameter, or else for one that needs no proviso."""
    chosen = None
    for parameter in (p for p in parameters if part.has(p)):
        solved = _solved(part, parameter, facts)
        if solved is None:
            continue
        needs_no_proviso = len(solved) == 1
        if needs_no_proviso or parameter == parameters[0]:
            chosen = solved
            break
        if chosen is None:
            chosen = solved
    if chosen is None:
        return condition
    threshold, *provided = chosen
    return replace(condition, threshold=threshold, provided=tuple(provided))


def judged(
    shown: Relation, value: sp.Expr, facts: Facts, parameters: Sequence[sp.Symbol] = ()
) -> Condition:
    """What is known of the condition `shown`, which says that `value` is positive."""
    part = deciding_part(value, facts)
    sign = facts.sign(part)
    is_short_formula = size(value) <= READABLE / 2 and not value.is_number
    explicit = None
    if sign is None:
        if size(part) <= 3 * READABLE:
            explicit = balanced(part)
    elif is_short_formula and facts.plain_sign(margin(shown)) is None:
        # The factors show the reader a sign that `shown` does not.
        explicit = positive(oriented(factored(value), facts.positives))
    if explicit and (size(explicit.difference) > READABLE or explicit == shown):
        explicit = None
    if sign is not None:
        return Condition(shown, sign > 0, explicit)
    condition = with_threshold(Condition(shown, None, explicit), part, parameters, facts)
    if condition.threshold == explicit:
        return replace(condition, explicit=None)
    return condition


def simplified(margins: Sequence[sp.Expr], facts: Facts) -> list[sp.Expr]:
    """Fewer and shorter expressions that are all positive exactly when the margins all are.

    Each is read in the light of those before it. A product is split where the whole set fixes
    the sign of a factor, and whatever the others imply is dropped.
    """
    everything = facts.given(*map(positive, margins))
    parts: list[sp.Expr] = []

    def is_product(expr: sp.Expr) -> bool:
        return len(facts.unsettled(expr)[1]) > 1

    for expr in sorted(margins, key=is_product):
        part = deciding_part(expr, facts.given(*map(positive, parts)))
        for factor, _ in factorise(part)[1][:-1]:
            if sign := everything.sign(factor):
                parts.append(sign * factor)
        parts.append(deciding_part(part, facts.given(*map(positive, parts))))
    parts = [part for part in dict.fromkeys(parts) if part != 1]
    for part in sorted(parts, key=size, reverse=True):
        others = [other for other in parts if other != part]
        if facts.given(*map(positive, others)).proves(positive(part)):
            parts = others
    return sorted(parts, key=size)


def conjunction(
    margins: Sequence[sp.Expr], facts: Facts, parameters: Sequence[sp.Symbol]
) -> tuple[Condition, ...]:
    """The conditions that all the margins are positive, simplified and solved as thresholds.

    The form of each threshold relies only on the conditions before it.
    """
    parts = simplified(margins, facts)
    if parameters:
        parts.sort(key=lambda part: part.has(parameters[0]))
    conditions: list[Condition] = []
    for i, part in enumerate(parts):
        earlier = facts.given(*map(positive, parts[:i]))
        never_holds = part.is_number and part <= 0
        condition = Condition(balanced(part), False if never_holds else None)
        solved = with_threshold(condition, part, parameters[:1], earlier)
        is_last = i == len(parts) - 1
        if solved.provided and is_last:
            # The proviso is often a consequence of the conditions, and then it is one of them.
            whole = earlier.given(positive(part))
            if all(map(whole.proves, solved.provided)):
                conditions += map(Condition, solved.provided)
                solved = replace(solved, provided=())
        conditions.append(condition if solved.threshold == condition.relation else solved)
    return tuple(conditions)
