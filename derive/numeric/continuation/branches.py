"""Find the branches of equilibria over a range of one parameter."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from derive.model.scenario import Range
from derive.numeric.continuation.curve import Curve, Lost, Path
from derive.numeric.continuation.family import Family
from derive.numeric.equilibria.bisection import OFF_CENTRE
from derive.numeric.equilibria.faces import face_order
from derive.numeric.equilibria.finder import EXACT
from derive.numeric.equilibria.steady import SteadySystem
from derive.numeric.results import Equilibria, Face


class Branches:
    """Each equilibrium at a seed value that lies on no known branch starts a new one."""

    def __init__(self, family: Family, span: Range, face: Face | None) -> None:
        self.family, self.span, self.face = family, span, face
        (self.parameter,) = family.moving
        self.p = family.field.parameters(family.values)
        self.index = family.model.parameters.index(self.parameter)
        self.searches: dict[float, Equilibria] = {}
        self.paths: dict[SteadySystem, list[tuple[Curve, Path]]] = {}

    def first_seeds(self) -> list[float]:
        """Values spread over the range, in its decades too, and fewer if each search is slow."""
        low, high = self.span
        # The fractions are irregular because bifurcations tend to lie at round numbers.
        middle = low + 0.4637 * (high - low)
        probe = self._search(middle)
        if not self.family.steady_parameters:
            return [middle]
        if probe.method == EXACT and len(probe.points) < 12:
            count = 24
        elif probe.complete:
            count = 10
        else:
            count = 3
        fractions = [*((np.arange(count) + 0.3819) / count), 0.9931, 0.0023]
        seeds = [middle, *(low + f * (high - low) for f in fractions)]
        spans_decades = low > 0 and high > 30 * low
        if spans_decades:
            seeds += [low * (high / low) ** f for f in fractions[::2]]
        return seeds

    def later_seeds(self, cuts: Iterable[float]) -> list[float]:
        """Values that short branches may need: between folds and branch points, and at the ends."""
        if not self.family.steady_parameters:
            return []
        low, high = self.span
        seeds = [self.p[self.index]]
        if all(search.complete for search in self.searches.values()):
            seeds += [low + 1.3e-6 * (high - low), high - 1.3e-6 * (high - low)]
        for start, end in pairwise(sorted({low, high, *cuts})):
            distinct = end - start > 1e-9 * max(abs(start), abs(end), 1e-3 * (high - low))
            if distinct and not any(start < x < end for x in self.searches):
                seeds.append(start + OFF_CENTRE * (end - start))
        return [x for x in seeds if low < x < high and x not in self.searches]

    def new_branches(self, seeds: Iterable[float]) -> Iterator[tuple[Curve, Path]]:
        """The branches through the equilibria at these values, other than those already known."""
        starts = [(point, value) for value in seeds for point in self._search(value).points]
        starts.sort(key=lambda start: face_order(self.family.model, start[0].face))
        for point, value in starts:
            system = self.family.system(point.face)
            known = self.paths.setdefault(system, [])
            u = np.append(np.array(point.state)[system.present], value)
            if any(curve.passes_through(path.points, u) for curve, path in known):
                continue
            peers = [other.state for other, _ in starts if self.family.system(other.face) is system]
            curve = Curve(system, self.p, self.index, self.span, np.array(peers)[:, system.present])
            try:
                path = curve.path(curve.start(u))
            except Lost:
                continue  # A singular point: other seeds find the branches that meet here.
            if len(path.points) == 1:
                continue
            # A seed beyond the point where a known branch was left leads back onto it.
            if not any(curve.passes_through(path.points, other.middle.u) for _, other in known):
                known.append((curve, path))
                yield curve, path

    def _search(self, value: float) -> Equilibria:
        if value not in self.searches:
            self.searches[value] = self.family.equilibria(self.family.at(value), self.face)
        return self.searches[value]
