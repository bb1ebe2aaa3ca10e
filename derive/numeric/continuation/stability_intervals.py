"""The bifurcations on one path of equilibria, and the intervals of stability between them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from derive.numeric.check import Check
from derive.numeric.continuation.curve import Curve, Lost, Path, Point
from derive.numeric.continuation.family import Family
from derive.numeric.continuation.normal_form import degenerate, normal_form
from derive.numeric.continuation.tracking import Contact, Tracker
from derive.numeric.equilibria.bisection import OFF_CENTRE
from derive.numeric.equilibria.faces import support
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.results import (
    Bifurcation,
    Branch,
    Direction,
    NormalForm,
    Spectrum,
    State,
    Stretch,
)
from derive.numeric.spectrum.characteristic import Characteristic

# Contacts closer than this along a step of the path are at one point.
SAME_POSITION = 1e-9
# Relative to its scale, a coordinate this small is the rounding error of a zero.
ROUNDING = 1e-13
# The fraction of a step by which an end of the path with no Jacobian is moved inwards.
INSET = 1e-6


@dataclass(frozen=True)
class BranchAnalysis:
    """`unresolved` holds the parameter values near which the roots could not be followed."""

    branch: Branch
    bifurcations: tuple[Bifurcation, ...]
    check: Check
    unresolved: tuple[float, ...]


@dataclass(frozen=True)
class _Vertex:
    """A point u of a stretch, with its position on the path and the largest real part of a root."""

    position: float
    u: Array
    growth: float


def analyse_branch(family: Family, curve: Curve, path: Path) -> BranchAnalysis:
    """The bifurcations on a path, and the stability between them.

    The path is divided wherever a root meets the axis. The unstable roots of each part are counted
    afresh, and compared with the crossings. Raises `Lost` if the model is not differentiable.
    """
    return _Analyser(family, curve, path).analysis()


def _merged(a: Stretch, b: Stretch) -> Stretch:
    """One stretch from the two that meet where a closed curve was started."""
    a, b = sorted((a, b), key=lambda stretch: stretch.values[0])
    return replace(
        a,
        values=a.values + b.values[1:],
        states=a.states + b.states[1:],
        growth=a.growth + b.growth[1:],
    )


class _Analyser:
    def __init__(self, family: Family, curve: Curve, path: Path) -> None:
        self.family, self.curve, self.path = family, curve, path
        (self.parameter,) = family.moving
        self.points = list(path.points)
        # The Jacobian may be undefined at the very end of a range, as at a rate of zero.
        if not self._has_jacobian(self.points[0]):
            self.points[0] = self._at(INSET)
        if not self._has_jacobian(self.points[-1]):
            self.points[-1] = self._at(len(self.points) - 1 - INSET)
        self.tracker = Tracker(family, curve, self.points)
        supports = (support(family.model, self._state(point.u)) for point in self.points)
        self.face = frozenset().union(*supports)

    def analysis(self) -> BranchAnalysis:
        groups = self._simultaneous_contacts()
        critical = [self._vertex(group[0].position, group[0].point.u) for group in groups]
        parts = list(pairwise([self._end_vertex(0), *critical, self._end_vertex(-1)]))
        spectra = [self._spectrum(_inner_position(start, end)) for start, end in parts]
        stretches = [
            self._stretch(start, end, spectrum)
            for (start, end), spectrum in zip(parts, spectra, strict=True)
        ]
        bifurcations = []
        for group, (before, after) in zip(groups, pairwise(spectra), strict=True):
            for contact in group:
                counts = before.unstable, after.unstable
                bifurcations.append(self._bifurcation(contact, counts, alone=len(group) == 1))
        if self.path.ends[0] == "closed" and len(stretches) > 2:
            stretches = [_merged(stretches[0], stretches[-1]), *stretches[1:-1]]
        if self.points[0].value > self.points[-1].value:
            stretches.reverse()
        return BranchAnalysis(
            branch=Branch(self.face, tuple(stretches)),
            bifurcations=tuple(bifurcations),
            check=self._count_check(spectra, groups),
            unresolved=tuple(self.tracker.unresolved),
        )

    def _has_jacobian(self, point: Point) -> bool:
        linear = self.family.linear(self._state(point.u), self.curve.parameters(point.value))
        return bool(np.isfinite(linear.matrices).all())

    def _state(self, u: Array) -> State:
        """The full state. In the real domain, a coordinate within rounding of zero is zero."""
        unknowns = u[:-1]
        if not self.curve.system.positive:
            unknowns = np.where(np.abs(unknowns) < ROUNDING * self.curve.floor, 0.0, unknowns)
        return tuple(self.curve.system.state(unknowns).tolist())

    def _at(self, position: float) -> Point:
        """The point of the curve at an index into `points`, with a fraction."""
        k = min(int(position), len(self.points) - 2)
        return self.curve.between(self.points[k], self.points[k + 1], position - k)

    def _simultaneous_contacts(self) -> list[list[Contact]]:
        """The contacts in order, grouped by the point at which they happen."""
        groups: list[list[Contact]] = []
        for contact in self.tracker.contacts:
            # A root that only starts on the axis, at an end of the path, does not cross it.
            if not SAME_POSITION < contact.position < len(self.points) - 1 - SAME_POSITION:
                continue
            if groups and contact.position - groups[-1][0].position < SAME_POSITION:
                groups[-1].append(contact)
            else:
                groups.append([contact])
        return groups

    def _vertex(self, position: float, u: Array) -> _Vertex:
        return _Vertex(position, u, self.tracker.growth_at(self._state(u), u[-1]))

    def _end_vertex(self, end: int) -> _Vertex:
        """End 0 or -1 of the path, carried on to any boundary or end of the range beside it."""
        point, reason = self.points[end], self.path.ends[end]
        u = self._on_boundary(point) if reason == "boundary" else point.u
        value = np.clip(u[-1], *self.curve.span)
        for limit in self.curve.span:
            if reason != "closed" and abs(value - limit) < 1e-5 * point.scale[-1]:
                value = limit
        position = 0 if end == 0 else len(self.points) - 1
        return _Vertex(position, np.append(u[:-1], value), self.tracker.growth[end])

    def _on_boundary(self, point: Point) -> Array:
        """Where the tangent meets the boundary, if that is close; else the point itself."""
        leaving = (point.u[:-1] / self.curve.floor).argmin()
        if point.u[leaving] >= 1e-3 * abs(point.tangent[leaving]):
            return point.u
        u: Array = point.u - point.tangent * point.u[leaving] / point.tangent[leaving]
        vanishing = u[:-1] < 1e-2 * point.u[:-1]
        u[:-1] = np.where(vanishing, 0.0, u[:-1])
        return u

    def _spectrum(self, position: float) -> Spectrum:
        """The unstable and the marginal roots, counted twice. Stable ones are not sought."""
        point = self._at(position)
        p = self.curve.parameters(point.value)
        spectrum = self.family.spectrum(self._state(point.u), p, count=0)
        if spectrum is None:
            raise Lost
        return spectrum

    def _count_check(self, spectra: list[Spectrum], groups: list[list[Contact]]) -> Check:
        """The crossings must account for each change in the number of unstable roots."""
        counts = [spectrum.unstable for spectrum in spectra]
        jumps = [sum(contact.jump for contact in group) for group in groups]
        error = np.abs(np.diff(counts) - jumps).max(initial=0)
        doubt = ""
        if self.tracker.unresolved or not all(spectrum.confirmed for spectrum in spectra):
            doubt = "some roots could not be resolved"
        elif error and any(spectrum.marginal for spectrum in spectra):
            doubt = "a root is within rounding of the axis"
        what = f"The crossings along a branch in {self.parameter.name}"
        method = "a separate count of the unstable roots on each side"
        return Check(what, method, float(error), 0.0, doubt)

    def _stretch(self, start: _Vertex, end: _Vertex, spectrum: Spectrum) -> Stretch:
        """The part between two vertices, with at least one point inside it."""
        inner = [
            _Vertex(k, point.u, self.tracker.growth[k])
            for k, point in enumerate(self.points)
            if start.position < k < end.position
        ]
        if not inner:
            position = _inner_position(start, end)
            inner = [self._vertex(position, self._at(position).u)]
        vertices = [start, *inner, end]
        if start.u[-1] > end.u[-1]:
            vertices.reverse()
        return Stretch(
            values=tuple(float(vertex.u[-1]) for vertex in vertices),
            states=tuple(self._state(vertex.u) for vertex in vertices),
            growth=tuple(float(vertex.growth) for vertex in vertices),
            unstable_roots=spectrum.unstable,
            stable=spectrum.stable,
        )

    def _turns(self, contact: Contact) -> bool:
        """Whether the parameter turns back at this contact, and not merely near it."""
        gaps = (abs(other.position - contact.position) for other in self.tracker.contacts)
        step = min([0.02, *(gap / 3 for gap in gaps if gap > SAME_POSITION)])
        before = self._at(max(contact.position - step, 0)).tangent[-1]
        after = self._at(contact.position + step).tangent[-1]
        stationary = abs(contact.point.tangent[-1]) < 0.02 * abs(after - before)
        return bool(before * after < 0 and stationary)

    def _bifurcation(self, contact: Contact, counts: tuple[int, int], alone: bool) -> Bifurcation:
        """Classify a contact. `counts` are the unstable roots before and after it on the path."""
        point = contact.point
        omega = abs(float(contact.root.imag)) if contact.oscillates else 0.0
        turns = omega == 0 and self._turns(contact)
        parameter_rate = point.tangent[-1]
        before, after = counts
        if not turns and parameter_rate <= 0:  # Report them as the parameter grows.
            before, after = after, before
        bifurcation = Bifurcation(
            type="tangency",
            parameter=self.parameter,
            value=point.value if abs(point.value) > ROUNDING * point.scale[-1] else 0.0,
            omega=omega,
            state=self._state(point.u),
            face=self.face,
            direction=None,
            speed=None,
            unstable=(before, after),
        )
        if turns:  # On the side branch of a pitchfork, the root only touches zero.
            return replace(bifurcation, type="fold" if contact.jump else "branch")
        if contact.jump == 0:
            return bifurcation
        slope = complex(contact.velocity / parameter_rate)
        destabilises = contact.jump * parameter_rate > 0
        direction: Direction = "destabilising" if destabilises else "stabilising"
        crossing = replace(bifurcation, direction=direction, speed=slope.real)
        if omega == 0:
            return replace(crossing, type="branch")
        simple = alone and abs(contact.jump) == 2
        return replace(
            crossing,
            type="hopf",
            normal_form=self._normal_form(point, omega, slope) if simple else None,
            admissible=self._admissible(crossing),
        )

    def _normal_form(self, point: Point, omega: float, slope: complex) -> NormalForm | None:
        def at(value: float) -> NormalForm | None:
            p = self.curve.parameters(value)
            return normal_form(self.family, self._state(point.u), p, omega, slope)

        form = at(point.value)
        if form is None:
            return None
        # A coefficient that vanishes at the critical value is left with that value's error.
        beside = at(point.value + 1e-10 * point.scale[-1])
        if beside is None or abs(beside.c1.real - form.c1.real) > abs(form.c1.real):
            return degenerate(form)
        return form

    def _admissible(self, point: Bifurcation) -> bool:
        """Whether the critical mode lies within the face: is the root one of the face's block?"""
        present = np.array(point.state) != 0
        if self.family.model.domain == "real" or present.all():
            return True
        if not point.face:
            return False
        field, p = self.family.field, self.curve.parameters(point.value)
        linear = Characteristic.of(field.matrices(point.state, p), field.lags(p))
        critical_root = 1j * point.omega
        roots, _ = linear.block(np.flatnonzero(present)).polished(np.array([critical_root]))
        return bool(abs(roots[0] - critical_root) < 1e-7 * point.omega)


def _inner_position(start: _Vertex, end: _Vertex) -> float:
    """Near the middle, but not on it: by symmetry, that may be a special point."""
    return start.position + OFF_CENTRE * (end.position - start.position)
