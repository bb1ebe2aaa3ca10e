"""The hypotheses that a witness breaks. A claim that lacks one of them is refuted unfairly.

The hypotheses are the inequalities printed up to the claim, the special cases such as `tau = 0`,
and the `assume` of earlier claims. Those of the enclosing theorem come first. Each is evaluated at
the witness if it can be read in the system's symbols. Left out are those that the claim's own
scenario, equilibrium or `assume` excludes, the farther of two opposite cases, other claims' test
values, and those that cannot matter to the claim.
"""

from __future__ import annotations

import cmath
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import sympy as sp

from derive.assistant.manuscript import Manuscript
from derive.assistant.relevance import Relevance
from derive.audit.judge import Judge
from derive.audit.judgement import Settled
from derive.audit.meaning.scope import Scope
from derive.audit.meaning.special import case_of
from derive.audit.sampling.space import sides
from derive.audit.verdict import Witness
from derive.budget import within
from derive.document.document import Span
from derive.document.statements import Statement
from derive.errors import InputError, OutOfBudget
from derive.model.claim import Claim
from derive.model.paper import Paper
from derive.notation.atoms import COMPARISONS, Relation
from derive.notation.parser import parse
from derive.notation.tokens import NotationError
from derive.notation.tree import Formula
from derive.notation.vocabulary import Vocabulary
from derive.source_text.places import written

SECONDS = 5
# Two sides are equal if they differ by less than this share of their size.
TOLERANCE = 1e-9
# The characters of its sentence that are quoted up to a hypothesis, and after it.
LEAD, TAIL = 180, 80

_CALL = re.compile(r"(\\?[A-Za-z]+(?:_\{\w+\}|_\w)?)\((?!t\)).*\)")
_UNREADABLE = (NotationError, InputError, Settled, OutOfBudget, RecursionError)


@dataclass(frozen=True)
class Broken:
    """A `formula` that is false at the witness, `where` it stands, and the `sentence` around it."""

    formula: str
    where: str
    sentence: str = ""


def broken(manuscript: Manuscript, system: Paper, claim: Claim, witness: Witness) -> list[Broken]:
    """What is false at the witness, of the relations that the text prints and claims assume.

    Those of the enclosing theorem come first, then the others from the nearest back. A relation
    is passed over if the witness gives no value to one of its symbols, if it cannot matter to
    the claim, or if the claim could not assume it.
    """
    point = _Point(system, claim, witness)
    found: dict[Relation, Broken] = {}
    for relation, item in (*_in_the_text(manuscript, point), *_assumed(point)):
        found.setdefault(relation, item)
    return [found[r] for r in point.relevant(list(found)) if point.could_assume(r)]


class _Point:
    """A witness, at which formulas in the symbols of its claim can be evaluated."""

    def __init__(self, system: Paper, claim: Claim, witness: Witness) -> None:
        self.system, self.claim = system, claim
        self.case = case_of(Judge(system, {}).case, claim)
        self.values = {**witness.parameters, **witness.others, **witness.state}
        if claim.at and not claim.anywhere:
            for x, coordinate in zip(system.model.variables, claim.at.coordinates, strict=True):
                if x.name in witness.state:
                    self.values[coordinate.name] = witness.state[x.name]

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """Of several symbols with one name, the one that the claim uses."""
        system, claim, model = self.system, self.claim, self.system.model
        formulas = (*claim.printed, *claim.of, *claim.assume)
        symbols = [
            *(d.symbol for d in sorted(system.definitions, key=lambda d: not d.local)),
            *(c for equilibrium in system.equilibria for c in equilibrium.coordinates),
            *(claim.at.coordinates if claim.at else ()),
            *model.variables,
            *model.parameters,
            *claim.free,
            *(symbol for formula in formulas for symbol in formula.tree.symbols),
        ]
        return Vocabulary(claim=True).including(symbols)

    def relations(self, formula: Formula, claim: Claim) -> list[Relation]:
        if formula.tree.op != "relation":
            return []
        try:
            return within(SECONDS, partial(Scope(self.case, claim).relations, formula), "reading")
        except _UNREADABLE:
            return []

    def printed(self, statement: Statement) -> list[Relation]:
        try:
            formula = parse(statement.text, self.vocabulary)
        except _UNREADABLE:
            return []
        return self.relations(formula, self.claim)

    @cached_property
    def claimed(self) -> list[Relation]:
        """What the claim itself prints, which a witness may well break."""
        return [r for formula in self.claim.printed for r in self.relations(formula, self.claim)]

    def breaks(self, relation: Relation) -> bool:
        left, right = self._value(relation.left), self._value(relation.right)
        if left is None or right is None or relation in self.claimed:
            return False
        is_tie = abs(left - right) <= TOLERANCE * (abs(left) + abs(right))
        return not COMPARISONS[relation.op](0.0 if is_tie else left - right, 0)

    def relevant(self, relations: list[Relation]) -> list[Relation]:
        if not relations or self.claim.rescaling or self.claim.undefined:
            return relations
        relevance = Relevance(Scope(self.case, self.claim))
        try:
            return within(SECONDS, partial(relevance.among, relations), "weighing")
        except _UNREADABLE:
            return relations

    def could_assume(self, relation: Relation) -> bool:
        """Whether the relation leaves room for the claim's own scenario and hypotheses."""
        try:
            return within(SECONDS, partial(self._leaves_room, relation), "sampling")
        except _UNREADABLE:
            return True

    def _leaves_room(self, relation: Relation) -> bool:
        claim, names = self.claim, self.case.names
        symbols = names.written_out(relation.difference).free_symbols
        if claim.scenario:
            return not symbols.isdisjoint((*claim.free, *self.system.model.variables))
        scope = Scope(self.case, replace(claim, given=()))
        if relation.op == "=":
            fixed = {r.left for r in scope.hypotheses if r.op == "=" and r.right.is_number}
            delays = self.system.model.delays if claim.delays else ()
            return relation.left not in (*fixed, *delays)
        premises = self.claimed if claim.relation == "sufficient" else []
        if not (claim.assume or claim.at or premises):
            return True
        points = self.case.sampler.sample(scope.space(*sides([relation])).given(*premises))
        return not len(points) or bool(len(points.where([relation])))

    def _value(self, expr: sp.Expr) -> float | None:
        if expr.is_Matrix:
            return None
        expr = self.case.names.written_out(expr)
        if any(symbol.name not in self.values for symbol in expr.free_symbols):
            return None
        number = expr.xreplace({s: sp.sympify(self.values[s.name]) for s in expr.free_symbols})
        try:
            value = complex(number)
        except (TypeError, OverflowError):  # as of an arbitrary function
            return None
        return value.real if cmath.isfinite(value) and not value.imag else None


def _in_the_text(manuscript: Manuscript, point: _Point) -> Iterator[tuple[Relation, Broken]]:
    document, blocks = manuscript.document, manuscript.at(point.claim.place)
    if not blocks:
        return
    last = blocks[-1].span[1] - 1
    theorem = manuscript.theorem(last) or manuscript.theorem(blocks[0].span[0])
    nearby: list[tuple[Span, bool]] = [
        (document.paragraph(last), True),
        ((0, document.sentence(last)[1]), False),
    ]
    if theorem:
        nearby.insert(0, (theorem.span, True))
    seen, met = set[Statement](), set[sp.Expr]()
    for span, is_near in nearby:
        statements = [s for s in reversed(document.within(span)) if s.signs and s not in seen]
        seen.update(statements)
        for statement in statements:
            if not _may_be_hypothesis(statement, point):
                continue
            stated = [r for r in point.printed(statement) if is_near or not _is_a_value(r)]
            # Of two opposite cases, only the nearer one can be in force.
            stated = [r for r in stated if r.difference not in met]
            met.update(sign * r.difference for r in stated for sign in (1, -1) if r.op != "=")
            if relation := next(filter(point.breaks, stated), None):
                where = "; ".join(written(statement.place))
                if theorem and span == theorem.span:
                    where += f", in {theorem.name or 'the theorem'}"
                yield relation, Broken(statement.text, where, _sentence(manuscript, statement))


def _may_be_hypothesis(statement: Statement, point: _Point) -> bool:
    """An inequality, or a special case: an equation with a parameter alone on its left."""
    parameters = point.system.model.parameters
    if {"~", "in"} & set(statement.signs):
        return False
    is_calculation = "=" in statement.signs and len(set(statement.signs)) > 1
    if is_calculation and len(statement.signs) > 2:
        return False
    for side in statement.sides:
        # x(0) and F(a) would be read as products.
        if (call := _CALL.fullmatch(side)) and point.vocabulary.lookup(call[1]) not in parameters:
            return False
    if set(statement.signs) != {"="}:
        return True
    return point.vocabulary.lookup(statement.sides[0]) in parameters


def _is_a_value(relation: Relation) -> bool:
    """As in r = 0.3, which belongs to a parameter set. A parameter at 0 or 1 is a special case."""
    return relation.op == "=" and relation.right.is_number and relation.right not in (0, 1)


def _is_a_case(point: _Point, relation: Relation) -> bool:
    """An inequality, or a parameter at zero."""
    is_parameter = relation.left in point.system.model.parameters
    return relation.op != "=" or (is_parameter and relation.right == 0)


def _sentence(manuscript: Manuscript, statement: Statement) -> str:
    """Its sentence, from the last display before it."""
    start, end = manuscript.document.sentence(statement.start)
    displays = (d.span[1] for d in manuscript.document.displays if d.span[1] <= statement.start)
    before = manuscript.words((max(start, *displays, 0), statement.start + 1))
    after = manuscript.words((statement.start + 1, end))
    return " ".join(f"{before[-LEAD:]} {after[:TAIL]}".split())


def _assumed(point: _Point) -> Iterator[tuple[Relation, Broken]]:
    """What earlier claims assume, but for test values and what is said of another equilibrium."""
    claim = point.claim
    for other in reversed(point.system.claims):
        if other.position >= claim.position or (other.at and other.at != claim.at):
            continue
        for formula in other.assume:
            stated = filter(partial(_is_a_case, point), point.relations(formula, other))
            if relation := next(filter(point.breaks, stated), None):
                yield relation, Broken(formula.text, f"assumed by claim {other.id}")
