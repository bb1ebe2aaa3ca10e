"""The derived equilibria and their existence conditions, against the numerical list."""

from __future__ import annotations

from derive.confirm.ledger import Comparison, Ledger
from derive.confirm.points import Locator, Point, Rates, lies_on
from derive.confirm.samples import Sample
from derive.confirm.values import Ball, Values, ball, real, sign, vanishes
from derive.numeric.equilibria.bisection import REACH
from derive.symbolic.equilibria.enumeration import MAX_ENUMERATED
from derive.symbolic.results import Condition, Equilibrium

LIST = "the numerical search for equilibria"


def confirm_condition(
    condition: Condition, values: Values, comparison: Comparison, where: str
) -> None:
    """Each form of a condition must say the same, and so must what was proved of it."""
    truth = values.truth(condition.relation)
    comparison.same(condition.holds, truth, where)
    if condition.explicit:
        comparison.same(values.truth(condition.explicit), truth, where)
    if condition.threshold and values.all_hold(condition.provided):
        comparison.same(values.truth(condition.threshold), truth, where)


def _is_generic(locator: Locator, sample: Sample, face: frozenset) -> bool:
    """Whether the derivation claims to know every equilibrium of this face here."""
    values = locator.values(sample)
    solved = next((f for f in locator.analysis.faces if f.nonzero == face), None)
    if solved is None:
        return sample.admissible and len(locator.model.variables) <= MAX_ENUMERATED
    if solved.unsolved:
        return False
    exceptional = any(vanishes(values(expr)) is not False for expr in solved.generic)
    return sample.admissible and not solved.singular and not exceptional


def _within_reach(coordinate: Ball) -> bool:
    """Whether the numerical search covers a coordinate of this size, with room to spare."""
    if not coordinate.is_finite():
        return False
    return sign(coordinate) is None or 10 / REACH < abs(real(coordinate)) < REACH / 10


def _written_form(equilibrium: Equilibrium, point: Point, ledger: Ledger) -> None:
    """The steps, equations and roots as they are shown hold at the numerical equilibrium."""
    comparison = ledger.of(
        equilibrium.key, "solution", f"The coordinates of {equilibrium.name}", LIST
    )
    values, where = point.values, point.sample.label
    comparison.equal(list(map(values, equilibrium.branch.values)), point.state, where)
    for step in equilibrium.solution:
        comparison.equal([values(step.value)], [values(step.symbol)], where)
    for equation in equilibrium.equations:
        terms = list(map(values, equation.as_ordered_terms()))
        comparison.equal(
            terms[:1], [-sum(terms[1:], ball(0))], where, max(abs(real(t)) for t in terms)
        )
    for roots in (equilibrium.roots, equilibrium.branch.roots):
        if roots and point.sample.admissible:
            x = values(equilibrium.unknowns[0])
            nearest = min(map(values, roots), key=lambda root: real(ball(abs(root - x))))
            comparison.equal([nearest], [x], where)


def _residual(
    equilibrium: Equilibrium, state: list[Ball], rates: Rates, where: str, ledger: Ledger
) -> None:
    what = f"The residual of {equilibrium.name}"
    comparison = ledger.of(equilibrium.key, "solution", what, "putting it into the equations")
    comparison.equal(rates(state), [ball(0)] * len(state), where, 1.0)


def _closed_forms(
    equilibrium: Equilibrium, locator: Locator, sample: Sample, ledger: Ledger
) -> list[list[Ball]]:
    """The closed forms that are real and on their face here. Each must make the rates vanish."""
    model, values, states = locator.model, locator.values(sample), []
    allowed = (1,) if model.domain == "nonnegative" else (1, -1)
    for form in equilibrium.branch.closed_forms:
        state = list(map(values, form))
        inside = values.given(dict(zip(model.variables, state, strict=True)))
        on_face = all(sign(inside(x)) in allowed for x in equilibrium.branch.nonzero)
        in_domain = on_face and inside.all_hold(model.assumptions) is not False
        if in_domain and inside.all_hold(equilibrium.branch.requires):
            _residual(equilibrium, state, Rates(model, sample), sample.label, ledger)
            states.append(state)
    return states


def _continuum(equilibrium: Equilibrium, locator: Locator, sample: Sample, ledger: Ledger) -> None:
    """Where some coordinates are free and the others follow, the rates vanish at some choice."""
    model, branch = locator.model, equilibrium.branch
    if branch.equations:
        return
    free = {x: 1 / (i + 2.7) for i, x in enumerate(model.variables)}
    state = list(map(locator.values(sample).given(free), branch.values))
    _residual(equilibrium, state, Rates(model, sample), sample.label, ledger)


def _existence(
    equilibrium: Equilibrium,
    on_branch: list[Point],
    values: Values,
    counted: bool,
    comparison: Comparison,
    where: str,
) -> None:
    """Test the conditions for existence against the numerical equilibria on the branch.

    With `counted`, there are known to be no others.
    """
    existence = equilibrium.existence
    if existence is None:
        return
    for point in on_branch:
        stated = (*(c.relation for c in existence.conditions), *existence.on_root)
        comparison.same(point.values.all_hold(stated), True, where)
    if existence.unique and on_branch:
        comparison.same(len(on_branch), 1, where)
    enough = existence.conditions if existence.in_parameters else existence.sufficient
    if enough is None:
        return
    for i, condition in enumerate(enough):
        if values.all_hold(c.relation for c in enough[:i]):
            confirm_condition(condition, values, comparison, where)
    holds = values.all_hold(c.relation for c in enough)
    if counted and (holds or existence.in_parameters):
        comparison.same(holds, bool(on_branch), where)


def confirm_equilibria(locator: Locator, sample: Sample, ledger: Ledger) -> None:
    """Every numerical equilibrium is on a derived branch, and every derived one is found."""
    search, states = locator.search(sample)
    points, where, values = locator.points(sample), sample.label, locator.values(sample)
    listed = ledger.of("", "equilibria", "The list of equilibria", LIST)
    for point in points:
        if point.equilibrium is not None:
            _written_form(point.equilibrium, point, ledger)
            listed.held(where)
        elif _is_generic(locator, sample, point.face):
            branches = (
                e.branch for e in locator.analysis.equilibria if e.branch.nonzero == point.face
            )
            verdicts = [lies_on(branch, locator.model, point.values) for branch in branches]
            if None not in verdicts:
                # Every branch is defined here, and none has this equilibrium: one is missing.
                listed.same(True, False, where)
    doubtful = {p.face for p, state in zip(search.points, states, strict=True) if state is None}
    doubtful |= {*search.continua, *search.poles}
    defined = frozenset(locator.model.variables) not in search.poles
    for equilibrium in locator.analysis.equilibria:
        branch = equilibrium.branch
        if not branch.isolated:
            _continuum(equilibrium, locator, sample, ledger)
            continue
        closed = _closed_forms(equilibrium, locator, sample, ledger)
        if not _is_generic(locator, sample, branch.nonzero):
            continue
        on_branch = [
            p
            for p in points
            if p.face == branch.nonzero and lies_on(branch, locator.model, p.values)
        ]
        # An inverse function may not exist here, and the numerical search has a finite reach.
        known = [values(v) for v in branch.values if v != 0 and not v.has(*branch.unknowns)]
        known += [x for state in closed for x in state if not x.is_zero()]
        reached = all(map(_within_reach, known))
        # At special parameters a coordinate of the branch is zero, which puts it on another face.
        on_smaller_face = any(
            p.face < branch.nonzero and lies_on(branch, locator.model, p.values) for p in points
        )
        regular = defined and not on_smaller_face and branch.nonzero not in doubtful
        counted = search.complete and reached and regular
        if counted and branch.closed_forms:
            listed.same(len(closed), len(on_branch), where)
        comparison = ledger.of(
            equilibrium.key, "existence", f"When {equilibrium.name} exists", LIST
        )
        _existence(equilibrium, on_branch, values, counted, comparison, where)
