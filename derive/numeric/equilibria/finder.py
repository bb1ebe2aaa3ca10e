"""Every equilibrium of a model at given parameter values, face by face."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from derive.budget import within
from derive.errors import OutOfBudget
from derive.model.system import Model
from derive.numeric.equilibria import elimination
from derive.numeric.equilibria.bisection import REACH, bisect
from derive.numeric.equilibria.conserved import closed, conserved_totals, total
from derive.numeric.equilibria.faces import candidate_faces, describe, face_order, support
from derive.numeric.equilibria.multistart import (
    NEARBY_STARTS,
    STARTS,
    on_continuum,
    relaxed,
    search,
)
from derive.numeric.equilibria.rational import NotRational, quotients
from derive.numeric.equilibria.steady import SteadySystem, steady_system
from derive.numeric.evaluate.arithmetic import Array, exact
from derive.numeric.evaluate.field import Values, compile_model
from derive.numeric.evaluate.interval import Empty
from derive.numeric.results import Equilibria, Equilibrium, Face, State

EXACT = "exact elimination with root isolation in Arb"
INTERVAL = f"interval bisection with Krawczyk's test, for sizes from {1 / REACH:g} to {REACH:g}"
# Where bisection cannot finish, MANY equilibria of sizes up to NEAR suggest that there is no end.
NEAR, MANY = 10.0, 5
NEARBY = f"interval bisection with Krawczyk's test, for sizes up to {NEAR:g} only"
SEARCH = "Newton's method from many starts"
GUESS = "Newton's method from a starting guess"
# The most unknowns for which bisection is tried.
MAX_BISECTED = 12
# The most faces that one note names.
MAX_NAMED = 4
# A backstop behind the limits on size. Past it, a face is bisected or searched.
ELIMINATION_SECONDS = 10


@dataclass
class _FaceResult:
    """What one face holds. `continuum` is a point among equilibria that are not isolated."""

    method: str
    states: list[Array] = field(default_factory=list)
    complete: bool = True
    continuum: Array | None = None
    pole: bool = False


def find_equilibria(
    model: Model,
    values: Values,
    guess: Values | None = None,
    face: Face | None = None,
    initial: Values | None = None,
) -> Equilibria:
    """The equilibria in the domain, or only those whose nonzero variables are `face`.

    Each face is solved by the first method that applies: exact elimination for rational equations,
    interval bisection, or Newton's method from many starts. The first two prove the list complete.

    `guess` helps where only a search is possible. If the model conserves totals, `initial` fixes
    them, and the equilibria are those of its conservation class.
    """
    conserved = conserved_totals(model, values) if initial else ()
    solver = _Solver(closed(model, conserved, initial), values, guess or initial, bool(initial))
    results = solver.everywhere() if face is None else {face: solver.on(face)}
    points, continua, poles = [], [], []
    for searched, result in results.items():
        points += [Equilibrium(tuple(x.tolist()), support(model, x)) for x in result.states]
        if result.continuum is not None:
            continua.append(support(model, result.continuum))
        if result.pole:
            poles.append(frozenset(model.variables) if searched is None else searched)
    if face is not None:
        points = [point for point in points if point.face == face]
    points.sort(key=lambda point: (face_order(model, point.face), point.state))
    methods = {result.method for result in results.values()}
    return Equilibria(
        points=tuple(points),
        complete=all(result.complete for result in results.values()),
        method="; ".join(m for m in (EXACT, INTERVAL, NEARBY, SEARCH, GUESS) if m in methods),
        continua=tuple(continua),
        poles=tuple(poles),
        conserved=conserved,
        notes=_notes(model, values, continua, poles, conserved),
    )


class _Solver:
    """Chooses a method for each face. The face None is the whole of the real domain.

    A `thorough` search also starts about the equilibria that it has found.
    """

    def __init__(self, model: Model, values: Values, guess: Values | None, thorough: bool) -> None:
        self.model, self.values, self.thorough = model, values, thorough
        self.p = compile_model(model).parameters(values)
        self.exact = [exact(values.get(p, 0)) for p in model.parameters]
        self.guess = np.array([float(guess.get(x, 0)) for x in model.variables]) if guess else None

    @cached_property
    def _conserves(self) -> bool:
        return bool(conserved_totals(self.model, self.values))

    def everywhere(self) -> dict[Face | None, _FaceResult]:
        if self.model.domain == "real":
            return {None: self.on(None)}
        faces = candidate_faces(self.model, self.values)
        if faces is None:
            return self._from_guess()
        return {face: self.on(face) for face in faces}

    def on(self, face: Face | None) -> _FaceResult:
        if self.model.domain == "real":
            face = None
        try:
            return within(ELIMINATION_SECONDS, partial(self._eliminated, face), "elimination")
        except ZeroDivisionError:
            return self._at_pole(steady_system(self.model, face))
        except (NotRational, OutOfBudget):
            system = steady_system(self.model, face)
            return self._at_pole(system) if system.singular else self._bisected(system)

    def _eliminated(self, face: Face | None) -> _FaceResult:
        present = [face is None or x in face for x in self.model.variables]
        equations = quotients(steady_system(self.model, None).program, present, self.exact)
        solutions = elimination.solve(
            [f.top for f in equations],
            [f.bottom for f in equations],
            [i for i, kept in enumerate(present) if kept],
            positive=face is not None,
        )

        def state(point: elimination.Point) -> Array:
            return np.array([float(point.get(i, 0)) for i in range(len(present))])

        continuum = None if solutions.continuum is None else state(solutions.continuum)
        states = [state(point) for point in solutions.points]
        if continuum is not None and face is not None:
            # Special points of a continuum come out of the decomposition as if isolated.
            system = steady_system(self.model, face)
            states = [x for x in states if not on_continuum(system, x[system.present], self.p)]
        return _FaceResult(EXACT, states, solutions.proved, continuum)

    def _bisected(self, system: SteadySystem) -> _FaceResult:
        if not system.present:
            return self._origin(INTERVAL)
        if len(system.present) > 1 and self._conserves:
            return self._searched(system, [], starts=8)  # No box isolates a point of a continuum.
        if len(system.present) > MAX_BISECTED:
            return self._searched(system, [], GUESS, starts=4)
        try:
            zeros, undecided = bisect(system, self.p)
        except Empty:
            return _FaceResult(INTERVAL, pole=True)
        if not undecided:
            return _FaceResult(INTERVAL, [system.state(x) for x in zeros])
        if not system.positive:
            near_origin = self._near_origin(system)
            if len(near_origin) >= MANY:
                return _FaceResult(NEARBY, near_origin, complete=False)
        stride = 1 + len(undecided) // STARTS
        return self._searched(system, zeros + undecided[::stride])

    def _near_origin(self, system: SteadySystem) -> list[Array]:
        """A periodic term may give equilibria without end; those near the origin stand for all."""
        zeros, undecided = bisect(system, self.p, NEAR)
        return [] if undecided else [system.state(x) for x in zeros]

    def _origin(self, method: str) -> _FaceResult:
        origin = np.zeros(len(self.model.variables))
        rates = compile_model(self.model).rhs(origin, self.p)
        return _FaceResult(method, [origin] if (np.abs(rates) < 1e-100).all() else [])

    def _searched(
        self, system: SteadySystem, hints: list[Array], method: str = SEARCH, starts: int = STARTS
    ) -> _FaceResult:
        if self.guess is not None:
            guess = self.guess[system.present]
            if not system.positive or guess.min() > 0:
                hints = [*hints, guess]
        result = _FaceResult(method, complete=False)
        nearby = NEARBY_STARTS if self.thorough and starts == STARTS else 0
        for x in search(system, self.p, hints, starts, nearby):
            if on_continuum(system, x, self.p):
                result.continuum = system.state(x)
            else:
                result.states.append(system.state(x))
        return result

    def _at_pole(self, system: SteadySystem) -> _FaceResult:
        """A formula is undefined on the face. It counts only if it extends smoothly."""
        generic = system.state(np.linspace(0.61, 0.83, len(system.present)))
        vector_field = compile_model(self.model)
        rates, matrices = vector_field.rhs(generic, self.p), vector_field.matrices(generic, self.p)
        if not (np.isfinite(rates).all() and np.isfinite(matrices).all()):
            return _FaceResult(EXACT, pole=True)
        if not system.present:
            return self._origin(EXACT)
        return self._searched(system, [], starts=8)

    def _from_guess(self) -> dict[Face | None, _FaceResult]:
        """Too many faces: try the origin, the guess's face, and the face to which it relaxes."""
        if self.guess is None:
            self.guess = np.ones(len(self.model.variables))
        results: dict[Face | None, _FaceResult] = {frozenset(): self.on(frozenset())}
        for start in (self.guess, relaxed(self.model, self.p, self.guess)):
            face = support(self.model, start)
            solved = face in results and results[face].states
            if face and not solved:
                system = steady_system(self.model, face)
                hint = np.abs(start[system.present])
                results[face] = self._searched(system, [hint], GUESS, starts=4)
        results[None] = _FaceResult(GUESS, complete=False)  # for the faces not searched
        return results


def _notes(
    model: Model,
    values: Values,
    continua: list[Face],
    poles: list[Face],
    conserved: Sequence[State],
) -> tuple[str, ...]:
    notes = [
        f"The total {total(model, weights)} is conserved. Only equilibria with its initial value "
        "are listed, and its trivial zero root is set aside."
        for weights in conserved
    ]
    if continua:
        places = ", and ".join(describe(model, face) for face in continua[:MAX_NAMED])
        note = f"The equilibria {places} are not isolated, so they are not listed."
        totals = () if conserved else conserved_totals(model, values)
        if totals:
            names = " and ".join(str(total(model, weights)) for weights in totals)
            note += f" The model conserves {names}: give the scenario an initial state to fix it."
        notes.append(note)
    if frozenset(model.variables) in poles:
        notes.append(
            "The equations are undefined at these parameter values: a divisor is zero, or a root "
            "or logarithm is not real. Change the parameter that causes it."
        )
    elif poles:
        places = ", and ".join(describe(model, face) for face in poles[:MAX_NAMED])
        notes.append(
            f"The equations are undefined or not differentiable {places}, so no equilibrium is "
            "listed there."
        )
    return tuple(notes)
