"""What should have been printed, in the paper's own notation."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from derive.audit.expressions.calculus import without_squared_sines
from derive.audit.expressions.names import ordered
from derive.audit.meaning.case import Case
from derive.audit.meaning.derived import Subject, subject_of
from derive.audit.meaning.lineage import symbols_used
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.space import concrete, sides, state_of
from derive.model.system import NamedEquilibrium
from derive.notation.atoms import Relation
from derive.notation.latex import latex
from derive.symbolic.algebra.forms import shortest, size, tidy
from derive.symbolic.equilibria.enumeration import local_facts_by_key
from derive.symbolic.equilibria.faces import solve_face
from derive.symbolic.stability.linearisation import short_form

# The size of the longest correction that is shown, and of the longest that is worth shortening.
MAX_CORRECTION = 900
MAX_SHORTENED = 5 * MAX_CORRECTION


def correction(scope: Scope, correct: Any) -> str | None:
    """LaTeX for a judgement's `correct`, unless it is too long or too empty to be of use."""
    if correct is None or isinstance(correct, str):
        return correct
    case, claim = scope.case, scope.claim
    if claim.kind == "formula" and claim.at and claim.of[0].tree.op == "symbol":
        correct = _in_parameters(case, claim.at, correct)
        if correct is None:
            return None
    space = case.space().about(*(scope.value(f) for f in claim.printed))

    def readable(expr: sp.Expr) -> sp.Expr:
        expr = _in_printed_letters(scope, concrete(space, _without_our_letters(scope, expr)))
        if size(expr) > MAX_SHORTENED:
            return expr
        if expr.is_number and claim.scenario:
            return expr.evalf(10)
        neat = tidy(expr)
        return shortest(neat, tidy(without_squared_sines(neat)), expr)

    if isinstance(correct, Relation):
        correct = [correct]
    shown: list[Any]
    if isinstance(correct, list):
        shown = [Relation(readable(r.left), r.op, readable(r.right)) for r in correct]
        expressions = sides(shown)
    elif correct.is_Matrix:
        shown = [correct.applyfunc(readable)]
        expressions = list(shown[0])
    else:
        shown = expressions = [readable(correct)]
    if sum(map(size, expressions)) > MAX_CORRECTION:
        return None
    coordinates = claim.at.coordinates if claim.at else ()
    order = (*case.model.parameters, *case.model.variables, *coordinates)
    return r", \quad ".join(latex(part, order) for part in shown)


def _in_parameters(case: Case, at: NamedEquilibrium, value: Any) -> Any:
    """A bare coordinate is no correction of itself. None if it has no single closed form."""
    if value not in at.coordinates:
        return value
    branches = solve_face(case.model, at.nonzero).branches
    if case.paper.model.functions or len(branches) != 1 or len(branches[0].closed_forms) != 1:
        return None
    return branches[0].closed_forms[0][at.coordinates.index(value)]


def _without_our_letters(scope: Scope, expr: sp.Expr) -> sp.Expr:
    """Our Jacobian letters replaced by the paper's names for them, or else by short formulas."""
    case, rule = scope.case, {}
    for letter in case.names.inside(expr):
        if letter in case.letters:
            # An entry's own name would be no correction of that entry.
            name = None if expr == letter else _papers_name(scope, letter)
            rule[letter] = short_formula(case, letter) if name is None else name
    return expr.xreplace(rule)


def _papers_name(scope: Scope, letter: sp.Symbol) -> sp.Symbol | None:
    """The last name that an earlier claim gave to this entry of the Jacobian without delay."""
    case = scope.case
    at, i, j = case.letters[letter]
    if not case.is_entry_without_delay(letter):
        return None
    entry = Subject("jacobian", (i, j))
    for other in reversed(case.lineage.before(scope.claim)):
        if other.name is not None and other.at == at and subject_of(other) == entry:
            return other.name
    return None


def short_formula(case: Case, letter: sp.Symbol) -> sp.Expr:
    """The entry, shortened by the equilibrium's equations if its face has one branch."""
    at, i, j = case.letters[letter]
    entry = case.names.bodies[letter]
    if at is None:
        return entry
    equilibria = local_facts_by_key(case.paper.model, case.paper.equilibria).values()
    on_face = [facts for facts in equilibria if facts.branch.nonzero == at.nonzero]
    if len(on_face) != 1:
        return entry
    to_variables = {c: x for x, c in state_of(case.model, at).items() if c != 0}
    return short_form(entry.xreplace(to_variables), i, j, on_face[0])


def _in_printed_letters(scope: Scope, expr: sp.Expr) -> sp.Expr:
    """Without the names that only `of` uses, and with the letters that stand for coordinates."""
    case, claim = scope.case, scope.claim
    formulas = case.lineage.formulas(replace(claim, of=()))
    printed = symbols_used(formulas)
    only_in_of = symbols_used(claim.of) - printed
    unprinted = {s.name for s in only_in_of if s in case.definitions and case.definitions[s].local}
    # One such name may hide another.
    for _ in unprinted:
        inside = (name for name in case.names.inside(expr) if name.name in unprinted)
        expr = expr.xreplace({name: case.names.bodies[name] for name in inside})
    aliases = {}
    for symbol in ordered(printed):
        definition = case.definitions.get(symbol)
        if definition and not definition.claim and definition.formula.tree.op == "symbol":
            meaning = scope.value(definition.formula)
            if meaning.is_Symbol:
                aliases[meaning] = symbol
    return expr.xreplace(aliases)
