"""Read one tracked path as a branch: its bifurcations, and its stretches of equal stability."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from derive.numeric.check import Check
from derive.numeric.continuation.curve import Curve, Lost, Path, Point
from derive.numeric.continuation.family import Family
from derive.numeric.continuation.normal_form import degenerate, normal_form
from derive.numeric.continuation.tracking import Contact, Tracker
from derive.numeric.equilibria.finder import support
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.results import Bifurcation, Branch, Spectrum, State, Stretch
from derive.numeric.spectrum.characteristic import Characteristic

# Contacts closer than this along a step of the path are at one point.
SAME = 1e-9


@dataclass(frozen=True)
class Reading:
    branch: Branch
    bifurcations: tuple[Bifurcation, ...]
    check: Check
    unresolved: tuple[float, ...]


def read_branch(family: Family, curve: Curve, path: Path) -> Reading:
    """Raises `Lost` if the model is not differentiable along the path."""
    return _Reader(family, curve, path).reading()


def _merged(a: Stretch, b: Stretch) -> Stretch:
    """One stretch from the two that meet where a closed curve was started."""
    a, b = sorted((a, b), key=lambda stretch: stretch.values[0])
    return replace(
        a,
        values=a.values + b.values[1:],
        states=a.states + b.states[1:],
        growth=a.growth + b.growth[1:],
    )


class _Reader:
    def __init__(self, family: Family, curve: Curve, path: Path) -> None:
        self.family, self.curve, self.path = family, curve, path
        self.points = list(path.points)
        for end in (0, -1):
            # The Jacobian may be undefined at the very end of a range, as at a rate of zero.
            point = self.points[end]
            if not np.isfinite(
                family.linear(self._state(point.u), curve.parameters(point.value)).matrices
            ).all():
                self.points[end] = self._at(1e-6 if end == 0 else len(self.points) - 1 - 1e-6)
        self.tracker = Tracker(family, curve, self.points)
        self.face = frozenset().union(
            *(support(family.model, self._state(x.u)) for x in self.points)
        )

    def _state(self, u: Array) -> State:
        """Rounding leaves dust in a coordinate that is zero along a branch of the real domain."""
        dust = np.abs(u[:-1]) < 1e-13 * self.curve.floor * (not self.curve.system.positive)
        return tuple(self.curve.system.state(np.where(dust, 0.0, u[:-1])).tolist())

    def _at(self, position: float) -> Point:
        k = min(int(position), len(self.points) - 2)
        return self.curve.between(self.points[k], self.points[k + 1], position - k)

    def reading(self) -> Reading:
        groups: list[list[Contact]] = []
        for contact in filter(self._inside, self.tracker.contacts):
            if groups and contact.position - groups[-1][0].position < SAME:
                groups[-1].append(contact)
            else:
                groups.append([contact])
        cuts = [(group[0].position, group[0].point.u, 0.0) for group in groups]
        cuts = [self._end(0), *cuts, self._end(-1)]
        spectra = [self._spectrum(a[0] + 0.4871 * (b[0] - a[0])) for a, b in pairwise(cuts)]
        jumps = [sum(contact.jump for contact in group) for group in groups]
        counts, check = self._counts(spectra, jumps)
        stretches = tuple(
            self._stretch(a, b, count, spectrum)
            for (a, b), count, spectrum in zip(pairwise(cuts), counts, spectra, strict=True)
        )
        bifurcations = tuple(
            self._bifurcation(contact, sides, group)
            for group, sides in zip(groups, pairwise(counts), strict=True)
            for contact in group
        )
        if self.path.ends[0] == "closed" and len(stretches) > 2:
            stretches = (_merged(stretches[0], stretches[-1]), *stretches[1:-1])
        if self.points[0].value > self.points[-1].value:
            stretches = stretches[::-1]
        return Reading(
            Branch(self.face, stretches), bifurcations, check, tuple(self.tracker.unresolved)
        )

    def _inside(self, contact: Contact) -> bool:
        """A root that only starts on the axis, at an end of the path, does not cross it."""
        return SAME < contact.position < len(self.points) - 1 - SAME

    def _end(self, end: int) -> tuple[float, Array, float]:
        """The position, point and growth rate at an end, carried on to any boundary beside it."""
        point, growth = self.points[end], self.tracker.growth[end]
        u = point.u
        if self.path.ends[end] == "boundary":
            leaving = (u[:-1] / self.curve.floor).argmin()
            if u[leaving] < 1e-3 * abs(point.tangent[leaving]):
                u = u - point.tangent * u[leaving] / point.tangent[leaving]
                u[:-1] = np.where(u[:-1] < 1e-2 * point.u[:-1], 0.0, u[:-1])
        u = np.append(u[:-1], np.clip(u[-1], *self.curve.span))
        for limit in self.curve.span:
            if self.path.ends[end] != "closed" and abs(u[-1] - limit) < 1e-5 * point.scale[-1]:
                u[-1] = limit
        return float(end % len(self.points)), u, growth

    def _spectrum(self, position: float) -> Spectrum:
        point = self._at(position)
        spectrum = self.family.spectrum(self._state(point.u), self.curve.parameters(point.value))
        if spectrum is None:
            raise Lost
        return spectrum

    def _counts(self, spectra: list[Spectrum], jumps: list[int]) -> tuple[list[int], Check]:
        """The unstable roots on each stretch, and their agreement with the crossings between."""
        counts = [spectrum.unstable for spectrum in spectra]
        error = np.abs(np.diff(counts) - jumps).max(initial=0)
        doubt = ""
        if self.tracker.unresolved or not all(spectrum.confirmed for spectrum in spectra):
            doubt = "some roots could not be resolved"
        elif error and any(spectrum.marginal for spectrum in spectra):
            doubt = "a root is within rounding of the axis"
        (parameter,) = self.family.moving
        what = f"The crossings along a branch in {parameter.name}"
        method = "a separate count of the unstable roots on each side"
        return counts, Check(what, method, float(error), 0.0, doubt)

    def _stretch(
        self,
        start: tuple[float, Array, float],
        end: tuple[float, Array, float],
        count: int,
        spectrum: Spectrum,
    ) -> Stretch:
        inner = [
            (x.u, self.tracker.growth[k])
            for k, x in enumerate(self.points)
            if start[0] < k < end[0]
        ]
        rows = [self._cut(*start), *inner, self._cut(*end)]
        if not inner:
            rows.insert(
                1, (self._at(start[0] + 0.4871 * (end[0] - start[0])).u, spectrum.rightmost.real)
            )
        if rows[0][0][-1] > rows[-1][0][-1]:
            rows.reverse()
        return Stretch(
            values=tuple(float(u[-1]) for u, _ in rows),
            states=tuple(self._state(u) for u, _ in rows),
            growth=tuple(float(growth) for _, growth in rows),
            unstable_roots=count,
            stable=spectrum.stable,
        )

    def _cut(self, position: float, u: Array, growth: float) -> tuple[Array, float]:
        if position in (0, len(self.points) - 1):
            return u, growth
        return u, self.tracker.growth_at(self._state(u), u[-1])

    def _turns(self, contact: Contact) -> bool:
        """Whether the parameter turns back here."""
        gaps = (abs(other.position - contact.position) for other in self.tracker.contacts)
        step = min([0.02, *(gap / 3 for gap in gaps if gap > SAME)])
        before, after = (self._at(max(contact.position + d, 0)).tangent[-1] for d in (-step, step))
        return bool(
            before * after < 0 and abs(contact.point.tangent[-1]) < 0.02 * abs(after - before)
        )

    def _bifurcation(
        self, contact: Contact, sides: tuple[int, int], group: list[Contact]
    ) -> Bifurcation:
        point, omega = contact.point, abs(float(contact.root.imag))
        omega = omega if contact.oscillates else 0.0
        turns = not omega and self._turns(contact)
        (parameter,) = self.family.moving
        found = Bifurcation(
            type="tangency",
            parameter=parameter,
            value=point.value if abs(point.value) > 1e-13 * point.scale[-1] else 0.0,
            omega=omega,
            state=self._state(point.u),
            face=self.face,
            direction=None,
            speed=None,
            unstable=sides if turns or point.tangent[-1] > 0 else sides[::-1],
        )
        if turns:
            return replace(found, type="fold" if contact.jump else "branch")
        if not contact.jump:
            return found
        slope = complex(contact.velocity / point.tangent[-1])
        rises = contact.jump * point.tangent[-1] > 0
        found = replace(
            found, direction="destabilising" if rises else "stabilising", speed=slope.real
        )
        if not omega:
            return replace(found, type="branch")
        simple = len(group) == 1 and abs(contact.jump) == 2
        p = self.curve.parameters(point.value)
        form = normal_form(self.family, found.state, p, omega, slope) if simple else None
        if form is not None:
            # A coefficient that vanishes at the critical value is left with that value's error.
            p = self.curve.parameters(point.value + 1e-10 * point.scale[-1])
            beside = normal_form(self.family, found.state, p, omega, slope)
            if beside is None or abs(beside.c1.real - form.c1.real) > abs(form.c1.real):
                form = degenerate(form)
        return replace(found, type="hopf", normal_form=form, admissible=self._admissible(found))

    def _admissible(self, point: Bifurcation) -> bool:
        """Whether the critical mode lies within the face: is the root one of the face's block?"""
        absent = np.array(point.state) == 0
        if self.family.model.domain == "real" or not absent.any():
            return True
        field, p = self.family.field, self.curve.parameters(point.value)
        linear = Characteristic.of(field.matrices(point.state, p), field.lags(p))
        root = np.array([1j * point.omega])
        inner = linear.block(np.flatnonzero(~absent)) if point.face else None
        return inner is not None and bool(
            abs(inner.polished(root)[0] - root)[0] < 1e-7 * point.omega
        )
