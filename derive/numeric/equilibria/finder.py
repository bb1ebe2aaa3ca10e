"""Every equilibrium of a model at given parameter values, face by face."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from derive.errors import OutOfBudget
from derive.model.system import Model
from derive.numeric.equilibria import elimination
from derive.numeric.equilibria.bisection import REACH, bisect
from derive.numeric.equilibria.conserved import closed, conserved_totals, total
from derive.numeric.equilibria.faces import candidate_faces, describe
from derive.numeric.equilibria.multistart import STARTS, on_continuum, relaxed, search
from derive.numeric.equilibria.rational import NotRational, quotients
from derive.numeric.equilibria.steady import SteadySystem, steady_system
from derive.numeric.evaluate.arithmetic import Array, exact
from derive.numeric.evaluate.field import Values, compile_model
from derive.numeric.evaluate.interval import Empty
from derive.numeric.results import Equilibria, Equilibrium, Face, State

EXACT = "exact elimination with root isolation in Arb"
INTERVAL = f"interval bisection with Krawczyk's test, for sizes from {1 / REACH:g} to {REACH:g}"
NEAR, MANY = 10.0, 5
NEARBY = f"interval bisection with Krawczyk's test, for sizes up to {NEAR:g} only"
SEARCH = "Newton's method from many starts"
GUESS = "Newton's method from a starting guess"
MAX_BISECTED = 12


@dataclass
class _Found:
    """What one face holds."""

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

    `guess` helps where only a search is possible. If the model conserves totals, `initial` fixes
    them, and the equilibria are those of its conservation class.
    """
    conserved = conserved_totals(model, values) if initial else ()
    solver = _Solver(closed(model, conserved, initial), values, guess or initial)
    found = solver.everywhere() if face is None else {face: solver.on(face)}
    states = [state for part in found.values() for state in part.states]
    points = [Equilibrium(tuple(state.tolist()), support(model, state)) for state in states]
    points = [point for point in points if face in (None, point.face)]
    points.sort(key=lambda point: (face_order(model, point.face), point.state))
    continua = [support(model, f.continuum) for f in found.values() if f.continuum is not None]
    poles = [
        frozenset(model.variables) if where is None else where
        for where, part in found.items()
        if part.pole
    ]
    methods = {part.method for part in found.values()}
    return Equilibria(
        points=tuple(points),
        complete=all(part.complete for part in found.values()),
        method="; ".join(m for m in (EXACT, INTERVAL, NEARBY, SEARCH, GUESS) if m in methods),
        continua=tuple(continua),
        poles=tuple(poles),
        conserved=conserved,
        notes=_notes(model, values, continua, poles, conserved),
    )


def support(model: Model, state: Sequence[float] | Array) -> Face:
    return frozenset(x for x, value in zip(model.variables, state, strict=True) if value != 0)


def face_order(model: Model, face: Face) -> tuple[int, list[int]]:
    return len(face), [i for i, x in enumerate(model.variables) if x in face]


class _Solver:
    def __init__(self, model: Model, values: Values, guess: Values | None) -> None:
        self.model, self.values = model, values
        self.p = compile_model(model).parameters(values)
        self.exact = [exact(values.get(p, 0)) for p in model.parameters]
        self.guess = np.array([float(guess.get(x, 0)) for x in model.variables]) if guess else None

    @cached_property
    def _conserves(self) -> bool:
        return bool(conserved_totals(self.model, self.values))

    def everywhere(self) -> dict[Face | None, _Found]:
        if self.model.domain == "real":
            return {None: self.on(None)}
        faces = candidate_faces(self.model, self.values)
        if faces is None:
            return self._from_guess()
        return {face: self.on(face) for face in faces}

    def on(self, face: Face | None) -> _Found:
        if self.model.domain == "real":
            face = None
        try:
            return self._eliminated(face)
        except ZeroDivisionError:
            return self._at_pole(steady_system(self.model, face))
        except (NotRational, OutOfBudget):
            system = steady_system(self.model, face)
            return self._at_pole(system) if system.singular else self._bisected(system)

    def _eliminated(self, face: Face | None) -> _Found:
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
        return _Found(EXACT, states, solutions.proved, continuum)

    def _bisected(self, system: SteadySystem) -> _Found:
        if not system.present:
            return self._origin(INTERVAL)
        if len(system.present) > 1 and self._conserves:
            return self._searched(system, [], starts=8)  # No box isolates a point of a continuum.
        if len(system.present) > MAX_BISECTED:
            return self._searched(system, [], GUESS, 4)
        try:
            zeros, undecided = bisect(system, self.p)
        except Empty:
            return _Found(INTERVAL, pole=True)
        if undecided and not system.positive and len(near := self._nearby(system)) >= MANY:
            return _Found(NEARBY, near, complete=False)
        if undecided:
            return self._searched(system, zeros + undecided[:: 1 + len(undecided) // STARTS])
        return _Found(INTERVAL, [system.state(x) for x in zeros])

    def _nearby(self, system: SteadySystem) -> list[Array]:
        """A periodic term may give equilibria without end; those near the origin stand for all."""
        zeros, undecided = bisect(system, self.p, NEAR)
        return [] if undecided else [system.state(x) for x in zeros]

    def _origin(self, method: str) -> _Found:
        origin = np.zeros(len(self.model.variables))
        rates = compile_model(self.model).rhs(origin, self.p)
        return _Found(method, [origin] if (np.abs(rates) < 1e-100).all() else [])

    def _searched(
        self, system: SteadySystem, hints: list[Array], method: str = SEARCH, starts: int = STARTS
    ) -> _Found:
        if self.guess is not None and (not system.positive or self.guess[system.present].min() > 0):
            hints = [*hints, self.guess[system.present]]
        found = _Found(method, complete=False)
        for x in search(system, self.p, hints, starts):
            if on_continuum(system, x, self.p):
                found.continuum = system.state(x)
            else:
                found.states.append(system.state(x))
        return found

    def _at_pole(self, system: SteadySystem) -> _Found:
        """A formula is undefined on the face. It counts only if it extends smoothly."""
        state = system.state(np.linspace(0.61, 0.83, len(system.present)))
        vector_field = compile_model(self.model)
        rates, matrices = vector_field.rhs(state, self.p), vector_field.matrices(state, self.p)
        if not (np.isfinite(rates).all() and np.isfinite(matrices).all()):
            return _Found(EXACT, pole=True)
        return self._searched(system, [], starts=8) if system.present else self._origin(EXACT)

    def _from_guess(self) -> dict[Face | None, _Found]:
        """Too many faces: try the origin, the guess's face, and the face to which it relaxes."""
        if self.guess is None:
            self.guess = np.ones(len(self.model.variables))
        found: dict[Face | None, _Found] = {frozenset(): self.on(frozenset())}
        for start in (self.guess, relaxed(self.model, self.p, self.guess)):
            face = support(self.model, start)
            if face and not (face in found and found[face].states):
                system = steady_system(self.model, face)
                found[face] = self._searched(system, [np.abs(start[system.present])], GUESS, 4)
        return found | {None: _Found(GUESS, complete=False)}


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
        places = ", and ".join(describe(model, face) for face in continua[:4])
        note = f"The equilibria {places} are not isolated, so they are not listed."
        if not conserved and (totals := conserved_totals(model, values)):
            names = " and ".join(str(total(model, weights)) for weights in totals)
            note += f" The model conserves {names}: give the scenario an initial state to fix it."
        notes.append(note)
    if frozenset(model.variables) in poles:
        notes.append(
            "The equations are undefined at these parameter values: a divisor is zero, or a root "
            "or logarithm is not real. Change the parameter that causes it."
        )
    elif poles:
        places = ", and ".join(describe(model, face) for face in poles[:4])
        notes.append(
            f"The equations are undefined or not differentiable {places}, so no equilibrium is "
            "listed there."
        )
    return tuple(notes)
