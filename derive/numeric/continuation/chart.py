"""The stability of an equilibrium over a plane of two parameters or delays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from derive.errors import OutOfBudget
from derive.model.scenario import Range
from derive.model.system import Model
from derive.numeric.check import Check
from derive.numeric.continuation.family import Family
from derive.numeric.equilibria.finder import face_order
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Values
from derive.numeric.results import Chart, Face, State
from derive.numeric.spectrum.roots import nearby_roots, uncertainty


@dataclass(frozen=True)
class _Cell:
    rightmost: complex = complex(np.nan)
    unstable: int = -1
    state: State = ()


def stability_chart(
    model: Model,
    values: Values,
    ranges: Mapping[sp.Symbol, Range],
    face: Face | None = None,
    initial: Values | None = None,
    points: int | None = None,
) -> Chart:
    """On a grid of `points` a side, for `face` or else the largest that holds an equilibrium."""
    first, second = ranges
    family = Family(
        model,
        {p: span[0] for p, span in ranges.items()} | {**values},
        (first, second),
        None,
        initial,
    )
    points = points or (31 if len(model.variables) <= 6 else 13)
    xs, ys = (np.linspace(*span, points) for span in ranges.values())
    plane = _Plane(family, _largest_face(family, xs, ys) if face is None else face)
    cells = [[plane.cell(x, y) for x in xs] for y in ys]
    growth = np.array([[cell.rightmost.real for cell in row] for row in cells])
    unstable = np.array([[cell.unstable for cell in row] for row in cells])
    return Chart(
        parameters=(first, second),
        xs=tuple(xs.tolist()),
        ys=tuple(ys.tolist()),
        growth=tuple(map(tuple, growth.tolist())),
        unstable=tuple(map(tuple, unstable.tolist())),
        boundary=tuple(plane.boundary(xs, ys, growth)),
        face=plane.face,
        check=plane.check(
            [(xs[i], ys[j]) for i in range(1, points, 7) for j in range(2, points, 7)]
        ),
    )


def _largest_face(family: Family, xs: Array, ys: Array) -> Face:
    probes = [family.at(x, y) for x in xs[[1, len(xs) // 2, -1]] for y in ys[[1, len(ys) // 2, -1]]]
    probes = [family.values, *probes] if family.shifting else probes[:1]
    faces = {point.face for values in probes for point in family.equilibria(values).points}
    if not faces:
        raise OutOfBudget("no equilibrium was found in its ranges")
    return max(faces, key=lambda face: face_order(family.model, face))


class _Plane:
    def __init__(self, family: Family, face: Face) -> None:
        self.family, self.face = family, face
        self._states: dict[tuple[float, ...], list[State]] = {}
        self._cells: dict[tuple[float, float], _Cell] = {}
        self._hints: list[State] = []

    def states(self, values: Values) -> list[State]:
        """Where a complete search is out of reach, Newton's method from the last states found."""
        key = tuple(values[p] for p in self.family.shifting)
        if key in self._states:
            return self._states[key]
        if self._hints:
            system, p = self.family.system(self.face), self.family.field.parameters(values)
            found = (system.newton(np.array(x)[system.present], p) for x in self._hints)
            states = [tuple(system.state(x).tolist()) for x in found if x is not None]
            self._hints = states if len(states) == len(self._hints) else self._hints
        else:
            search = self.family.equilibria(values, self.face)
            states = [point.state for point in search.points]
            self._hints = [] if search.complete else states
        return self._states.setdefault(key, states)

    def cell(self, x: float, y: float) -> _Cell:
        if (x, y) not in self._cells:
            values = self.family.at(x, y)
            cells = (self._analysed(state, values) for state in self.states(values))
            valid = (cell for cell in cells if cell.unstable >= 0)
            self._cells[x, y] = min(valid, key=lambda cell: cell.rightmost.real, default=_Cell())
        return self._cells[x, y]

    def _analysed(self, state: State, values: Values) -> _Cell:
        linear = self.family.linear(state, self.family.field.parameters(values))
        if not np.isfinite(linear.matrices).all() or not linear.lags.min() >= 0:
            return _Cell()
        found = [(block, nearby_roots(block)) for block in linear.blocks()]
        unstable = sum(
            int((roots.real > uncertainty(block, roots)).sum()) for block, roots in found
        )
        every = np.concatenate([roots for _, roots in found])
        return (
            _Cell(complex(every[every.real.argmax()]), unstable, state) if len(every) else _Cell()
        )

    def boundary(self, xs: Array, ys: Array, growth: Array) -> Iterator[tuple[float, float, float]]:
        """The zeros of the growth rate on the lines of the grid."""
        for j, i in np.argwhere(growth[:, :-1] * growth[:, 1:] < 0):
            yield from self._crossing(np.array([xs[i], ys[j]]), np.array([xs[i + 1], ys[j]]))
        for j, i in np.argwhere(growth[:-1] * growth[1:] < 0):
            yield from self._crossing(np.array([xs[i], ys[j]]), np.array([xs[i], ys[j + 1]]))

    def _crossing(self, start: Array, end: Array) -> Iterator[tuple[float, float, float]]:
        def place(t: float) -> list[float]:
            return list((end if t == 1 else start + t * (end - start)).tolist())

        def growth(t: float) -> float:
            return self.cell(*place(t)).rightmost.real

        try:
            t = brentq(growth, 0, 1, xtol=1e-10, maxiter=25, disp=False)
        except ValueError:
            return  # The equilibrium vanishes somewhere between.
        # A jump from one equilibrium to another is no crossing.
        if abs(growth(t)) < 1e-6 * abs(growth(1) - growth(0)):
            x, y = place(t)
            yield x, y, abs(self.cell(x, y).rightmost.imag)

    def check(self, places: list[tuple[float, float]]) -> Check:
        errors = []
        for x, y in places:
            if (cell := self.cell(x, y)).unstable >= 0:
                p = self.family.field.parameters(self.family.at(x, y))
                spectrum = self.family.spectrum(cell.state, p)
                if spectrum and spectrum.confirmed and not spectrum.marginal:
                    errors.append(abs(spectrum.unstable - cell.unstable))
        method = f"a separate count of the unstable roots at {len(errors)} points"
        doubt = "" if errors else "no sampled point has an equilibrium"
        return Check("The stability chart", method, max(errors, default=0), 0.0, doubt)
