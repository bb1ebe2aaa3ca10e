"""F, V and what follows from them, under each valid split of the flows between the infected.

A split is valid if F has no negative entry and V is a nonsingular M-matrix (van den Driessche and
Watmough 2002). Authors also differ in the order of the product, and of the compartments.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, combinations, islice
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.audit.expressions.quantities import Matrix
from derive.audit.implication import by_sides, implication
from derive.audit.judgement import Judgement, undecided, weakest
from derive.audit.kinds.epidemic.conventions import (
    Check,
    Convention,
    earlier,
    printed_value,
    under_any,
    with_remark,
    word_of,
)
from derive.audit.meaning import derived, outbreak
from derive.audit.meaning.case import numbers
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.points import Points
from derive.audit.sampling.space import Space
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Witness
from derive.notation.atoms import Relation
from derive.notation.tokens import NotationError
from derive.numeric.evaluate.arithmetic import Array
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.rational import is_zero

# The splits that are screened in floats, those nearest to ours first, and those that are judged.
MAX_SCREENED = 8192
MAX_JUDGED = 8
# A split must be valid at so many points.
POINTS = 60
# A quoted number is near enough to be compared with a split's if it is within this share.
NEAR = 0.1


class Flow(NamedTuple):
    """One gain in F - V. Ours has it in F if it `is_new`."""

    row: int
    column: int
    rate: sp.Expr
    is_new: bool


def _terms(entry: sp.Expr) -> tuple[sp.Expr, ...]:
    terms = sp.Add.make_args(sp.expand(entry))
    return terms if len(terms) < 4 and all(term.is_positive for term in terms) else (entry,)


def _flows(f: Matrix, v: Matrix) -> Iterator[Flow]:
    for i, j in np.ndindex(f.shape):
        if f[i, j] != 0:
            yield from (Flow(i, j, rate, True) for rate in _terms(f[i, j]))
        if i == j:
            # Births to infected parents stand in V beside the exit rate.
            gains = [t for t in sp.Add.make_args(sp.expand(-v[i, i])) if t.is_positive]
            yield from (Flow(i, j, rate, False) for rate in gains)
        elif v[i, j] != 0:
            yield from (Flow(i, j, rate, False) for rate in _terms(-v[i, j]))


@dataclass(frozen=True)
class Splits:
    """A split is the tuple of the numbers of those flows that it places otherwise than ours."""

    scope: Scope
    f: Matrix
    v: Matrix

    @staticmethod
    def of(scope: Scope) -> Splits:
        ours = derived.next_generation(scope.case)
        return Splits(scope, Matrix(ours.f), Matrix(ours.v))

    @cached_property
    def flows(self) -> list[Flow]:
        return list(_flows(self.f, self.v))

    def _change(self, split: tuple[int, ...]) -> Matrix:
        change = sp.zeros(self.f.rows)
        for flow in (self.flows[k] for k in split):
            change[flow.row, flow.column] += -flow.rate if flow.is_new else flow.rate
        return Matrix(change)

    def matrices(self, split: tuple[int, ...]) -> tuple[Matrix, Matrix]:
        change = self._change(split)
        f, v = ((m + change).applyfunc(tidy) if split else m for m in (self.f, self.v))
        return f, v

    def remark(self, split: tuple[int, ...]) -> str:
        infected = self.scope.case.paper.infected
        moves = (
            f"the flow from {infected[flow.column]} to {infected[flow.row]} in "
            + ("V" if flow.is_new else "F")
            for flow in (self.flows[k] for k in split)
        )
        listed = " and ".join(dict.fromkeys(moves))
        return f"it follows another valid split into F and V, with {listed}" if split else ""

    def _in_floats(self, splits: list[tuple[int, ...]], points: Points) -> tuple[Array, Array]:
        """F and V by split, point, row and column."""
        chosen = np.zeros((len(splits), len(self.flows)))
        for row, split in enumerate(splits):
            chosen[row, list(split)] = 1
        each = np.array([numbers(points, self._change((k,))) for k in range(len(self.flows))])
        change = np.tensordot(chosen, each, 1)
        return numbers(points, self.f) + change, numbers(points, self.v) + change

    def _is_valid(self, split: tuple[int, ...]) -> bool:
        """Whether it is valid wherever ours is."""
        case = self.scope.case
        space = case.space().about(self.f, self.v).given(*self.scope.granted)
        f, v = self._in_floats([(), split], case.sampler.sample(space).evenly(POINTS))
        ours, theirs = _decays(v)
        return bool(np.any(f[1] > 1e-12 * f[0].max()) and np.all(theirs | ~ours))

    def fitting(
        self, points: Points, fits: Callable[[int, Array, Array], Array]
    ) -> Iterator[tuple[int, ...]]:
        """The valid splits whose F and V fit at each of the points, by a test on stacks of them."""
        count = range(len(self.flows))
        every = chain.from_iterable(combinations(count, k) for k in range(len(count) + 1))
        splits = list(islice(every, MAX_SCREENED))
        for row in range(len(points)):
            if not splits:
                return
            f, v = (stack[:, 0] for stack in self._in_floats(splits, points.take([row])))
            is_regular = np.nan_to_num(abs(np.linalg.det(v))) > 0
            passes = np.zeros(len(splits), bool)
            passes[is_regular] = fits(row, f[is_regular], v[is_regular])
            splits = [split for split, passed in zip(splits, passes, strict=True) if passed]
        yield from filter(self._is_valid, splits)


def _decays(v: Array) -> Array:
    """Whether x' = -V x does, for a stack of matrices."""
    return np.linalg.eigvals(np.nan_to_num(v)).real.min(axis=-1) > 0


class Layout(NamedTuple):
    """The infected variables that a matrix has, by their numbers, and the order of the product."""

    rows: tuple[int, ...]
    is_reversed: bool = False
    remark: str = ""


def _layouts(scope: Scope, f: Matrix, word: str) -> Iterator[Layout]:
    infected, variables = scope.case.paper.infected, scope.case.model.variables
    orders = [Layout(tuple(range(f.rows)))]
    as_in_model = tuple(sorted(range(f.rows), key=lambda i: variables.index(infected[i])))
    if as_in_model != orders[0].rows:
        orders.append(Layout(as_in_model, remark="its rows are in the order of the equations"))
    yield from orders
    if word != "next_generation":
        return
    for order in orders:
        yield Layout(order.rows, True, "it is the product in the other order, V^-1 F")
    births = tuple(i for i in range(f.rows) if any(f.row(i)))
    if len(births) < f.rows:
        yield Layout(births, remark="it keeps only the compartments in which infections begin")


def _in_floats(word: str, layout: Layout, f: Array, v: Array) -> Array:
    inverse = np.linalg.inv(v)
    product = inverse @ f if layout.is_reversed else f @ inverse
    stack = dict(zip(derived.MATRICES, (f, v, inverse, product), strict=True))[word]
    return stack[:, layout.rows][:, :, layout.rows]


def _convention(splits: Splits, split: tuple[int, ...], layout: Layout) -> Convention:
    values = outbreak.matrices(*splits.matrices(split))
    if layout.is_reversed:
        values["next_generation"] = values["transition_inverse"] * values["transmission"]
    rows = list(layout.rows)
    remark = "; ".join(filter(None, (splits.remark(split), layout.remark)))
    return Convention({word: m.extract(rows, rows) for word, m in values.items()}, remark)


def _matching(
    splits: Splits, word: str, position: tuple[int, ...], printed: Any
) -> Iterator[tuple[tuple[int, ...], Layout]]:
    """The conventions under which the word has about the printed value."""
    scope = splits.scope
    points = scope.case.sampler.sample(scope.space(printed, splits.f, splits.v)).evenly(3)
    wanted = numbers(points, printed if printed.is_Matrix else Matrix([printed]))
    tolerance = NEAR if scope.claim.kind == "number" else 1e-7
    for layout in _layouts(scope, splits.f, word) if len(points) else ():
        size = len(layout.rows)
        if max(position, default=0) >= size or wanted[0].size != (1 if position else size**2):
            continue

        def fits(row: int, f: Array, v: Array, layout: Layout = layout) -> Array:
            stack = _in_floats(word, layout, f, v)
            noise = 1e-12 * abs(stack).max(axis=(1, 2))[:, None]
            values = stack[:, position[0], position[1]] if position else stack
            gaps = abs(values.reshape(len(f), wanted[row].size) - wanted[row].ravel())
            return np.all(gaps <= tolerance * abs(wanted[row].ravel()) + noise, axis=1)

        yield from ((split, layout) for split in splits.fitting(points, fits))


def _established(splits: Splits) -> Iterator[tuple[tuple[int, ...], Layout]]:
    """The split of each whole F or V that the paper has printed before."""
    for word in ("transmission", "transition"):
        for other, printed in earlier(splits.scope, word):
            if not word_of(other)[1]:
                in_general = replace(splits, scope=splits.scope.of(other))
                yield from islice(_matching(in_general, word, (), printed), 1)


def check(scope: Scope, ordinary: Check) -> Judgement:
    """For a claim that uses one of the matrices. A slip is shown in the paper's own split."""
    splits, (word, indices) = Splits.of(scope), word_of(scope.claim)
    own = list(_established(splits))[-1:]
    usual = Layout(tuple(range(splits.f.rows)))
    candidates = [*own, ((), usual)]
    if word in derived.MATRICES and scope.claim.kind in ("formula", "number"):
        printed = scope.value(scope.claim.printed[0])
        position = tuple(int(index) - 1 for index in indices)
        matching = list(islice(_matching(splits, word, position, printed), MAX_JUDGED))
        # Nearly any single entry is zero under some split.
        if printed == 0:
            matching = [m for m in matching if m[0] in (split for split, _ in candidates)]
        if printed.is_Matrix and printed.rows != splits.f.rows:
            layouts = _layouts(scope, splits.f, word)
            candidates = [((), lay) for lay in layouts if len(lay.rows) == printed.rows]
        candidates = [*candidates, *matching] if scope.claim.scenario else matching + candidates
        if not candidates:
            raise NotationError(f"`{word}` has a row and a column for each of `infected`")
    else:
        whole = [lay for lay in _layouts(scope, splits.f, "next_generation") if lay.is_reversed]
        anywhere = scope.case.sampler.sample(scope.space(splits.f, splits.v)).evenly(1)
        valid = islice(splits.fitting(anywhere, lambda _, __, v: _decays(v)), MAX_JUDGED)
        candidates += [((), whole[0]), *((split, usual) for split in valid)]
    conventions = (_convention(splits, *pair) for pair in dict.fromkeys(candidates))
    return under_any(scope, ordinary, conventions)


def perron_function(scope: Scope) -> Judgement:
    """A multiple of u V^-1 x, for a left eigenvector u of V^-1 F.

    Its weights w have one sign, and w F = R0 w V (Shuai and van den Driessche 2013).
    """
    case, splits = scope.case, Splits.of(scope)
    scope = replace(scope, claim=replace(scope.claim, anywhere=True))
    function = case.names.exposing(printed_value(scope), case.model.variables)
    weights = Matrix([[function.diff(x) for x in case.paper.infected]])
    linear = weights.dot(case.paper.infected)
    if weights.has(*case.model.variables) or linear == 0 or not is_zero(function - linear):
        undecided('it is no weighted sum of the infected; judge it with kind = "lyapunov"')
    space = scope.space(weights, splits.f, splits.v)
    points = case.sampler.sample(space).evenly(3)
    w = numbers(points, weights)

    def fits(row: int, f: Array, v: Array) -> Array:
        gains, losses = (w[row] @ f)[:, 0], (w[row] @ v)[:, 0]
        cross = gains[:, :, None] * losses[:, None, :]
        noise = 1e-9 * (abs(w[row]) @ abs(f)).max() * (abs(w[row]) @ abs(v)).max()
        return abs(cross - cross.transpose(0, 2, 1)).max(axis=(1, 2)) <= noise

    split = next(splits.fitting(points, fits), ())
    judgement = _is_left_eigenvector(scope, space, weights, *splits.matrices(split))
    return with_remark(judgement, splits.remark(split))


def _is_left_eigenvector(
    scope: Scope, space: Space, weights: Matrix, f: Matrix, v: Matrix
) -> Judgement:
    gains, losses = weights * f, weights * v
    k = next((j for j, gain in enumerate(gains) if gain != 0), None)
    if k is None:
        undecided("it gives no weight to a compartment in which infections begin")
    others = (j for j in range(f.cols) if j != k)
    parallel = [Relation(losses[j] * gains[k], "=", gains[j] * losses[k]) for j in others]

    def describe(point: PrecisePoint, failed: Any) -> Witness:
        remark = "With its weights w, the rows w F and w V are not parallel; these are cross terms."
        return replace(by_sides(point, failed), remark=remark)

    judgement = implication(scope.case, space, parallel, describe)
    if not judgement.holds:
        return judgement
    signs = [Relation(weight, ">=") for weight in weights if weight != 0]
    return weakest([judgement, implication(scope.case, space, signs, by_sides)])
