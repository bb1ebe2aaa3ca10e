"""The stability of an equilibrium over a plane of two parameters or delays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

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

Place = tuple[float, float]
Crossing = tuple[float, float, float]  # a place on the boundary, and the frequency there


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
    """From the roots of each block."""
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
    """Of the faces with an equilibrium at the scenario's values or at nine points of the grid."""
    some_xs, some_ys = xs[[1, len(xs) // 2, -1]], ys[[1, len(ys) // 2, -1]]
    probes = [family.at(x, y) for x, y in product(some_xs, some_ys)]
    probes = [family.values, *probes] if family.steady_parameters else probes[:1]
    faces = {point.face for values in probes for point in family.equilibria(values).points}
    if not faces:
        raise OutOfBudget("no equilibrium was found in its ranges")
    return max(faces, key=lambda face: face_order(family.model, face))


class _Plane:
    """The equilibria of one face and their stability, remembered once computed."""

    def __init__(self, family: Family, face: Face) -> None:
        self.family, self.face = family, face
        self._states: dict[tuple[float, ...], list[State]] = {}
        self.cells: dict[Place, _Cell] = {}
        self._hints: list[State] = []

    def states(self, values: Values) -> list[State]:
        """Where a complete search is out of reach, Newton's method from the last states found."""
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

    def analyse(self, places: Iterable[Place]) -> None:
        """Enter these places in `cells`. Their roots are sought together, which is far quicker."""
        equilibria = []
        for place in places:
            values = self.family.at(*place)
            p = self.family.field.parameters(values)
            self.cells[place] = _Cell()
            for state in self.states(values):
                linear = self.family.linear(state, p)
                if np.isfinite(linear.matrices).all() and (linear.lags >= 0).all():
                    equilibria.append((place, state, linear.blocks()))
        roots = iter(nearby_roots_of_each([x for _, _, blocks in equilibria for x in blocks]))
        for place, state, blocks in equilibria:
            cell, other = _cell(state, blocks, [next(roots) for _ in blocks]), self.cells[place]
            if not other.exists or cell.rightmost.real < other.rightmost.real:
                self.cells[place] = cell

    def boundary(self, xs: Array, ys: Array, growth: Array) -> list[Crossing]:
        """The zeros of the growth rate on the lines of the grid, all sought step for step."""
        across = np.argwhere(growth[:, :-1] * growth[:, 1:] < 0)
        upwards = np.argwhere(growth[:-1] * growth[1:] < 0)
        edges = [((xs[i], ys[j]), (xs[i + 1], ys[j])) for j, i in across]
        edges += [((xs[i], ys[j]), (xs[i], ys[j + 1])) for j, i in upwards]
        crossings: dict[int, Crossing] = {}
        searches = [self._search(k, *edge, crossings) for k, edge in enumerate(edges)]
        while places := [place for search in searches if (place := next(search, None))]:
            self.analyse(places)
        return [crossings[k] for k in sorted(crossings)]

    def _search(
        self, k: int, start: Place, end: Place, crossings: dict[int, Crossing]
    ) -> Iterator[Place]:
        """Yield each place that must be analysed. A zero between the two becomes crossing `k`."""

        def place_at(t: float) -> Place:
            x, y = end if t == 1 else (a + t * (b - a) for a, b in zip(start, end, strict=True))
            return float(x), float(y)

        before, after = self.cells[start].rightmost.real, self.cells[end].rightmost.real
        search = brent.search((0.0, before), (1.0, after), tolerance=1e-10, steps=25)
        try:
            t = next(search)
            while True:
                yield place_at(t)
                cell = self.cells[place_at(t)]
                if not cell.exists:  # The equilibrium vanishes on the way.
                    return
                t = search.send(cell.rightmost.real)
        except StopIteration as stop:
            t, remainder = stop.value
        # A jump from one equilibrium to another is no crossing.
        if abs(remainder) < 1e-6 * abs(after - before):
            crossings[k] = (*place_at(t), abs(self.cells[place_at(t)].rightmost.imag))

    def check(self, sample: Iterable[Place]) -> Check:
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
