"""The stability of an equilibrium over a plane of two parameters or delays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product, zip_longest

import numpy as np
import sympy as sp

from derive.errors import OutOfBudget
from derive.model.scenario import Range
from derive.model.system import Model
from derive.numeric.check import Check
from derive.numeric.continuation.family import Family
from derive.numeric.equilibria.faces import face_order
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Values
from derive.numeric.results import Chart, Face, State
from derive.numeric.spectrum.characteristic import Characteristic
from derive.numeric.spectrum.roots import nearby_roots_of_each, uncertainty
from derive.routines import brent

Point = tuple[float, float]  # the values of the two parameters
Crossing = tuple[float, float, float]  # a point of the boundary, and the frequency there


@dataclass(frozen=True)
class _Cell:
    """The most stable equilibrium at one point of the plane. The defaults stand for none."""

    rightmost: complex = complex(np.nan)
    unstable: int = -1
    state: State = ()

    @property
    def exists(self) -> bool:
        return self.unstable >= 0


def _cell(state: State, blocks: Sequence[Characteristic], roots: Sequence[Array]) -> _Cell:
    """The cell of one equilibrium, from the roots of each block of its linearisation."""
    every_root = [root for of_block in roots for root in of_block.tolist()]
    if not every_root:
        return _Cell()
    unstable = sum(
        int((of_block.real > uncertainty(block, of_block)).sum())
        for block, of_block in zip(blocks, roots, strict=True)
    )
    return _Cell(complex(max(every_root, key=lambda root: root.real)), unstable, state)


def stability_chart(
    model: Model,
    values: Values,
    ranges: Mapping[sp.Symbol, Range],
    face: Face | None = None,
    initial: Values | None = None,
    points: int | None = None,
) -> Chart:
    """The largest real part of a characteristic root over the `ranges` of two parameters.

    The grid has `points` a side. The equilibrium is that on `face`, or else on the largest face
    that holds one. The boundary is solved for by Brent's method on the lines of the grid.
    """
    first, second = ranges
    lower_corner = {p: low for p, (low, _) in ranges.items()}
    family = Family(model, {**lower_corner, **values}, (first, second), initial=initial)
    if points is None:
        points = 31 if len(model.variables) <= 6 else 13
    xs, ys = (np.linspace(*span, points) for span in ranges.values())
    plane = _Plane(family, _largest_face(family, xs, ys) if face is None else face)
    plane.analyse([(x, y) for y in ys for x in xs])
    cells = [[plane.cells[x, y] for x in xs] for y in ys]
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
        check=plane.check(product(xs[1::7], ys[2::7])),
    )


def _largest_face(family: Family, xs: Array, ys: Array) -> Face:
    """The largest face with an equilibrium at the scenario's values or at nine grid points."""
    if family.steady_parameters:
        some_xs, some_ys = xs[[1, len(xs) // 2, -1]], ys[[1, len(ys) // 2, -1]]
        probes = [family.values, *(family.at(x, y) for x, y in product(some_xs, some_ys))]
    else:  # The equilibria are the same everywhere.
        probes = [family.at(xs[1], ys[1])]
    faces = {point.face for values in probes for point in family.equilibria(values).points}
    if not faces:
        raise OutOfBudget("no equilibrium was found in its ranges")
    return max(faces, key=lambda face: face_order(family.model, face))


class _Plane:
    """The equilibria of one face and their stability, remembered once computed."""

    def __init__(self, family: Family, face: Face) -> None:
        self.family, self.face = family, face
        self._states: dict[tuple[float, ...], list[State]] = {}
        self.cells: dict[Point, _Cell] = {}
        self._hints: list[State] = []

    def states(self, values: Values) -> list[State]:
        """The equilibria on the face at these values.

        Once a search is not complete, they come from Newton's method at the last ones found.
        """
        key = tuple(values[p] for p in self.family.steady_parameters)
        if key not in self._states:
            self._states[key] = self._continued(values) if self._hints else self._searched(values)
        return self._states[key]

    def _searched(self, values: Values) -> list[State]:
        equilibria = self.family.equilibria(values, self.face)
        states = [point.state for point in equilibria.points]
        if not equilibria.complete:
            self._hints = states
        return states

    def _continued(self, values: Values) -> list[State]:
        system, p = self.family.system(self.face), self.family.field.parameters(values)
        solutions = (system.newton(np.array(x)[system.present], p) for x in self._hints)
        states = [tuple(system.state(x).tolist()) for x in solutions if x is not None]
        if len(states) == len(self._hints):
            self._hints = states
        return states

    def analyse(self, points: Iterable[Point]) -> None:
        """Enter these points in `cells`. Their roots are sought together, which is far quicker."""
        equilibria = []
        for point in points:
            values = self.family.at(*point)
            p = self.family.field.parameters(values)
            self.cells[point] = _Cell()
            for state in self.states(values):
                linear = self.family.linear(state, p)
                if np.isfinite(linear.matrices).all() and (linear.lags >= 0).all():
                    equilibria.append((point, state, linear.blocks()))
        roots = iter(nearby_roots_of_each([x for _, _, blocks in equilibria for x in blocks]))
        for point, state, blocks in equilibria:
            cell = _cell(state, blocks, [next(roots) for _ in blocks])
            most_stable = self.cells[point]
            if not most_stable.exists or cell.rightmost.real < most_stable.rightmost.real:
                self.cells[point] = cell

    def boundary(self, xs: Array, ys: Array, growth: Array) -> list[Crossing]:
        """The zeros of the growth rate on the lines of the grid, by Brent's method.

        The searches advance in step, so that each round of points is analysed together.
        """
        across = np.argwhere(growth[:, :-1] * growth[:, 1:] < 0)
        upwards = np.argwhere(growth[:-1] * growth[1:] < 0)
        edges = [((xs[i], ys[j]), (xs[i + 1], ys[j])) for j, i in across]
        edges += [((xs[i], ys[j]), (xs[i], ys[j + 1])) for j, i in upwards]
        crossings: dict[int, Crossing] = {}
        searches = [self._search(k, *edge, crossings) for k, edge in enumerate(edges)]
        for requests in zip_longest(*searches):
            self.analyse(point for point in requests if point is not None)
        return [crossings[k] for k in sorted(crossings)]

    def _search(
        self, k: int, start: Point, end: Point, crossings: dict[int, Crossing]
    ) -> Iterator[Point]:
        """Yield each point that must be analysed. A zero between the two becomes crossing `k`."""

        def point_at(t: float) -> Point:
            if t == 1:  # exactly, since points are keys
                return end
            x, y = (a + t * (b - a) for a, b in zip(start, end, strict=True))
            return float(x), float(y)

        before, after = self.cells[start].rightmost.real, self.cells[end].rightmost.real
        search = brent.search((0.0, before), (1.0, after), tolerance=1e-10, steps=25)
        try:
            t = next(search)
            while True:
                yield point_at(t)
                cell = self.cells[point_at(t)]
                if not cell.exists:  # The equilibrium vanishes on the way.
                    return
                t = search.send(cell.rightmost.real)
        except StopIteration as stop:
            t, remainder = stop.value
        # A jump from one equilibrium to another is no crossing.
        if abs(remainder) < 1e-6 * abs(after - before):
            x, y = point_at(t)
            crossings[k] = float(x), float(y), abs(self.cells[x, y].rightmost.imag)

    def check(self, sample: Iterable[Point]) -> Check:
        """Recount the unstable roots of some cells by the argument principle."""
        errors = []
        for x, y in sample:
            cell = self.cells[x, y]
            if not cell.exists:
                continue
            p = self.family.field.parameters(self.family.at(x, y))
            spectrum = self.family.spectrum(cell.state, p)
            if spectrum and spectrum.confirmed and not spectrum.marginal:
                errors.append(abs(spectrum.unstable - cell.unstable))
        method = f"a separate count of the unstable roots at {len(errors)} points"
        doubt = "" if errors else "no sampled point has an equilibrium"
        return Check("The stability chart", method, max(errors, default=0), 0.0, doubt)
