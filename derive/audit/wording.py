"""A claim in words, and its correction in the paper's own notation."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp

from derive.audit.derived import subject_of
from derive.audit.lineage import Lineage
from derive.audit.scope import Scope
from derive.audit.space import concrete, state_of
from derive.model.claim import Claim
from derive.notation.atoms import Relation
from derive.notation.latex import latex
from derive.notation.names import latex_name
from derive.notation.parser import EULER
from derive.notation.typeset import typeset
from derive.symbolic.equilibria import places
from derive.symbolic.forms import shortest, size, tidy
from derive.symbolic.linearisation import short_form

MAX_CORRECTION = 900

_QUANTITIES = {
    "jacobian": ("the Jacobian", "entry ({}) of the Jacobian"),
    "linearisation": ("the linearised system", "line {} of the linearised system"),
    "polynomial": ("the characteristic equation without delay",),
    "characteristic": ("the characteristic equation",),
    "coefficient": ("", "coefficient {} of the characteristic polynomial"),
    "hurwitz": ("", "the Hurwitz determinant of order {}"),
    "reproduction_number": ("the basic reproduction number",),
    "hamiltonian": ("the Hamiltonian",),
    "critical": ("", "the value of {} at which stability first changes"),
    "frequency": ("", "the frequency at the first change of stability in {}"),
    "speed": ("", "the crossing speed at the first change of stability in {}"),
    "growth": ("", "the growth rate when {} varies periodically"),
    "variance": ("", "the stationary variance of {}"),
    "optimal": ("", "the optimal value of {}"),
}
_PROPERTIES = {
    "exists": "{} exists",
    "stable": "{} is locally stable",
    "unstable": "{} is unstable",
    "stable for all delays": "{} is stable for all delays",
    "destabilised by delay": "some delay destabilises {}",
    "globally stable": "{} is globally stable",
    "persistent": "the system is persistent",
    "positive": "solutions stay nonnegative",
    "bounded": "solutions are bounded",
    "converges": "the solution converges to {}",
    "periodic": "the solution becomes periodic",
    "chaotic": "the solution is chaotic",
    "hopf": "{} has a Hopf bifurcation",
}


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def subject_text(claim: Claim) -> str:
    """What the claim is about, as a phrase."""
    at = claim.at.name if claim.at else "the equilibrium"
    if said := claim.property:
        if said.word in ("extinct", "period"):
            return f"{said.variable} dies out" if said.variable else f"the solution has {said}"
        return _PROPERTIES[said.word].format(at) + " with its delays" * claim.delays
    if not claim.of:
        return ""
    tree, text = claim.of[0].tree, " and ".join(f.text for f in claim.of)
    where = f" at {at}" if claim.at and not claim.anywhere else ""
    if tree.op == "quantity" and tree.value[0] in _QUANTITIES:
        word, indices = tree.value
        return _QUANTITIES[word][bool(indices)].format(", ".join(indices)) + where
    if lines := list(dict.fromkeys(re.findall(r"line\[([^\]]*)\]", text))):
        return (
            " and ".join(lines)
            if tree.op == "quantity"
            else f"what follows from {' and '.join(lines)}"
        )
    if "characteristic" in text:
        return f"a coefficient of the characteristic function{where}"
    if tree.op == "matrix" and all(entry.op == "symbol" for entry in tree.args) and claim.at:
        return f"the equilibrium {at}"
    if tree.op == "call" and tree.value == "rate" and tree.args[0].op == "symbol":
        return f"the derivative of {tree.args[0].value.name} along solutions"
    plain = text.replace("\\", "")
    return (
        plain + where
        if len(plain) < 40 and not re.search(r"subs|diff|coeff", plain)
        else f"the quantity derived here{where}"
    )


def statement(claim: Claim) -> str:
    if claim.says:
        return claim.says
    subject = subject_text(claim)
    given = f", given {' and '.join(claim.given)}" * bool(claim.given and not claim.property)
    scenario = f" in the scenario {claim.scenario}" * bool(claim.scenario)
    if claim.kind == "condition" and claim.printed:
        link = {
            "iff": "exactly when this holds",
            "sufficient": "if this holds",
            "necessary": "only if this holds",
        }
        text = f"It is claimed that {subject}{' holds' * ('line[' in ''.join(f.text for f in claim.of))} {link[claim.relation]}"
    elif claim.kind in ("condition", "behaviour"):
        text = f"It is claimed that {subject}"
    elif claim.kind == "solution" and claim.unknown is not None:
        text = (
            f"This value of {claim.unknown.name} solves {subject.replace('what follows from ', '')}"
        )
    else:
        text = {
            "step": "This holds"
            + (f" at {claim.at.name}" if claim.at else " in general" * (not claim.scenario)),
            "bound": f"This is an eventual {claim.side} bound on {subject}",
            "lyapunov": f"This is a Lyapunov function for {claim.at.name if claim.at else ''}",
        }.get(claim.kind, f"This is {subject}")
    return f"{text}{scenario}{given}."


def subject_latex(claim: Claim) -> str:
    if claim.name is not None:
        return latex_name(claim.name.name)
    if claim.kind == "solution" and claim.unknown is not None:
        return latex_name(claim.unknown.name)
    tree = claim.of[0].tree if claim.of and claim.kind in ("formula", "number") else None
    if tree is None or any(n.op in ("quantity", "call", "matrix") for _, n in tree.walk()):
        return ""
    return typeset(tree) if len(list(tree.walk())) < 10 else ""


def readings(lineage: Lineage, claim: Claim) -> tuple[str, ...]:
    """The rules that settled an ambiguity in the claim, or in an abbreviation that it uses."""
    formulas = [f for f in lineage.formulas(claim) if f not in claim.of]
    rules = dict.fromkeys(rule for f in formulas for rule in f.rules)
    return tuple(
        f"Read by the rule that {rule}." for rule in rules if rule != EULER or claim.printed
    )


def _without_letters(scope: Scope, expr: sp.Expr) -> sp.Expr:
    """Our Jacobian letters replaced by the paper's names for them, or else by short formulas."""
    case, names = scope.case, scope.case.names
    rule = {}
    earlier = case.paper.claims[: [c.id for c in case.paper.claims].index(scope.claim.id)]
    for letter in (s for s in names.inside(expr) if s in case.letters):
        at, i, j = case.letters[letter]
        theirs = [
            c.name
            for c in earlier
            if c.name is not None and c.at == at and subject_of(c) == ("jacobian", [i, j])
        ]
        body = names.bodies[letter]
        if theirs and expr != letter and case.linear(at).undelayed[i, j] == letter:
            body = theirs[-1]
        elif at:
            on_face = [
                p
                for p in places(case.paper.model, case.paper.equilibria).values()
                if p.branch.nonzero == at.nonzero
            ]
            back = {c: x for x, c in state_of(case.model, at).items() if c != 0}
            if len(on_face) == 1:
                body = short_form(body.xreplace(back), i, j, on_face[0])
        rule[letter] = body
    return expr.xreplace(rule)


def correction(scope: Scope, correct: Any) -> str | None:
    """LaTeX for what should have been printed, unless it is too long to be of use."""
    if correct is None or isinstance(correct, str):
        return correct
    case, claim = scope.case, scope.claim
    space = case.space().about(*(scope.value(f) for f in claim.printed))

    def plain(expr: sp.Expr) -> sp.Expr:
        expr = concrete(space, _without_letters(scope, expr))
        if size(expr) > 5 * MAX_CORRECTION:
            return expr
        return expr.evalf(10) if expr.is_number and claim.scenario else shortest(tidy(expr), expr)

    if isinstance(correct, Relation | list):
        relations = correct if isinstance(correct, list) else [correct]
        shown: Any = [Relation(plain(r.left), r.op, plain(r.right)) for r in relations]
        total = sum(size(r.left) + size(r.right) for r in shown)
    else:
        shown = [correct.applyfunc(plain) if correct.is_Matrix else plain(correct)]
        total = sum(map(size, shown[0])) if correct.is_Matrix else size(shown[0])
    order = (
        *case.model.parameters,
        *case.model.variables,
        *(claim.at.coordinates if claim.at else ()),
    )
    return (
        r", \quad ".join(latex(part, order) for part in shown) if total <= MAX_CORRECTION else None
    )
