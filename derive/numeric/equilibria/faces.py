"""The faces of the nonnegative orthant that can hold an equilibrium."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp

from derive.model.system import Model
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Values
from derive.numeric.evaluate.rewriting import at_zero
from derive.numeric.results import Face

MAX_FACES = 256


def candidate_faces(model: Model, values: Values) -> list[Face] | None:
    """Every face that no inflow rules out, or None if there are more than `MAX_FACES`."""
    # With few variables it is quicker to try every face than to find the inflows.
    inflows = list(_inflows(model, values)) if len(model.variables) > 4 else []

    def closure(face: Face) -> Face:
        """The face with every variable that it feeds, directly or not."""
        while True:
            fed = {x for x, sources in inflows if x not in face and sources <= face}
            if not fed:
                return face
            face |= fed

    faces = [closure(frozenset())]
    for face in faces:  # A breadth-first search: the list grows as it is read.
        for x in model.variables:
            larger = closure(face | {x})
            if larger not in faces:
                faces.append(larger)
        if len(faces) > MAX_FACES:
            return None
    return faces


def _inflows(model: Model, values: Values) -> Iterator[tuple[sp.Symbol, Face]]:
    """Pairs (x, sources) such that x grows from zero whenever all the sources are positive."""
    numbers = {p: sp.S(v) for p, v in values.items()}
    positive = {x: sp.Dummy(positive=True) for x in model.variables}
    nonnegative = {x: sp.Dummy(nonnegative=True) for x in model.variables}
    for x, equation in zip(model.variables, model.steady, strict=True):
        inflow = sp.S(at_zero(equation, [x]).xreplace(numbers))
        terms = sp.Add.make_args(inflow)
        if not all(sp.S(term.xreplace(positive)).is_positive for term in terms):
            continue
        for term in terms:
            used = term.free_symbols & positive.keys()
            needed = frozenset(y for y in used if at_zero(term, [y]) == 0)
            signs = nonnegative | {y: positive[y] for y in needed}
            if sp.S(term.xreplace(signs)).is_positive:
                yield x, needed
            else:
                yield x, frozenset(used)


def support(model: Model, state: Sequence[float] | Array) -> Face:
    """The face on which a state lies."""
    return frozenset(x for x, value in zip(model.variables, state, strict=True) if value != 0)


def face_order(model: Model, face: Face) -> tuple[int, list[int]]:
    """A key that sorts faces by dimension, and then by the order of the variables."""
    return len(face), [i for i, x in enumerate(model.variables) if x in face]


def describe(model: Model, face: Face) -> str:
    """Where the face is, to end a sentence."""
    if not face:
        return "at the origin"
    absent = [x.name for x in model.variables if x not in face]
    if not absent:
        return "where no variable is zero"
    return f"where only {' = '.join(absent)} = 0"
