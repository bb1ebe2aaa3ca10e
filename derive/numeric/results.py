"""What the spectral analysis of a scenario finds. States are in the order of the variables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import sympy as sp

from derive.numeric.check import Check

State = tuple[float, ...]
Face = frozenset[sp.Symbol]
Direction = Literal["destabilising", "stabilising"]
Criticality = Literal["supercritical", "subcritical", "degenerate"]


@dataclass(frozen=True)
class Equilibrium:
    """A constant solution. `face` holds the variables that are not zero."""

    state: State
    face: Face


@dataclass(frozen=True)
class Equilibria:
    """The isolated equilibria in the domain, by face and then by state.

    `continua` are the faces that hold equilibria which are not isolated. `poles` are the faces on
    which the equations are undefined. Each row of `conserved` holds the weights of a total that
    was fixed at its initial value. `notes` says all this in plain sentences.
    """

    points: tuple[Equilibrium, ...]
    complete: bool
    method: str
    continua: tuple[Face, ...] = ()
    poles: tuple[Face, ...] = ()
    conserved: tuple[State, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Spectrum:
    """The rightmost characteristic roots, by falling real part, with conjugates and multiplicity.

    `unstable` counts the roots right of the imaginary axis and `marginal` those on it, to within
    rounding. If `confirmed`, the argument principle found that no root right of `abscissa` is
    missing; without delays all roots are listed, and `abscissa` is minus infinity.
    """

    roots: tuple[complex, ...]
    unstable: int
    marginal: int
    confirmed: bool
    abscissa: float

    @property
    def rightmost(self) -> complex:
        """The root of largest real part; of a pair, the upper one."""
        return self.roots[0]

    @property
    def stable(self) -> bool | None:
        """Asymptotic stability, or None where a root on the axis leaves it open."""
        if self.unstable:
            return False
        if self.marginal:
            return None
        return True


@dataclass(frozen=True)
class SteadyState:
    """An equilibrium of a scenario. It has no `spectrum` if the model has no derivative there."""

    name: str
    state: State
    face: Face
    spectrum: Spectrum | None

    @property
    def stable(self) -> bool | None:
        return self.spectrum.stable if self.spectrum else None


@dataclass(frozen=True)
class NormalForm:
    """z' = lambda(p) z + c1 z |z|^2 at a Hopf point, for x = x* + z q + conj(z q) and |q| = 1.

    `lyapunov` is Re(c1) / omega. At distance d from the critical value, on the `side` (+1 above,
    -1 below) where the cycle exists, variable i swings by amplitude[i] * sqrt(|d|) to either side
    of its mean, and the period is period + period_slope * d.
    """

    lyapunov: float
    c1: complex
    criticality: Criticality
    eigenvector: tuple[complex, ...]
    side: int
    amplitude: State
    period: float
    period_slope: float


@dataclass(frozen=True)
class Bifurcation:
    """A point of a branch at which a characteristic root is on the imaginary axis.

    `speed` is dRe(lambda)/dp and `direction` its sign; a fold or a tangency has neither.
    `unstable` counts the unstable roots before and after the point, as the parameter grows (at a
    fold, along the branch). `enclosure` is a proved interval about `value`, where one was found.
    `equilibrium` is the name of the face, and `branch` an index into `Scan.branches`. A Hopf point
    on the boundary is not `admissible` if its oscillation would make a variable negative.
    """

    type: Literal["hopf", "fold", "branch", "tangency"]
    parameter: sp.Symbol
    value: float
    omega: float
    state: State
    face: Face
    direction: Direction | None
    speed: float | None
    unstable: tuple[int, int]
    branch: int = 0
    equilibrium: str = ""
    enclosure: tuple[float, float] | None = None
    normal_form: NormalForm | None = None
    admissible: bool = True

    @property
    def changes_stability(self) -> bool:
        return min(self.unstable) == 0 and max(self.unstable) > 0

    @property
    def criticality(self) -> Criticality | None:
        return self.normal_form.criticality if self.normal_form else None


@dataclass(frozen=True)
class Stretch:
    """A piece of a branch between special points, as a curve with rising parameter `values`.

    `growth` is the largest real part of a root at each point. `stable` is None if a root stays on
    the axis and none is unstable.
    """

    values: tuple[float, ...]
    states: tuple[State, ...]
    growth: tuple[float, ...]
    unstable_roots: int
    stable: bool | None

    @property
    def interval(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]


@dataclass(frozen=True)
class Branch:
    """A connected curve of equilibria on one face, which has the name `equilibrium`."""

    face: Face
    stretches: tuple[Stretch, ...]
    equilibrium: str = ""

    @property
    def stable_intervals(self) -> tuple[tuple[float, float], ...]:
        return tuple(sorted(s.interval for s in self.stretches if s.stable))


@dataclass(frozen=True)
class Scan:
    """Every branch over a range of one parameter, and its bifurcations by rising value.

    `notes` says what could not be resolved; with none, nothing is known to be missing.
    """

    parameter: sp.Symbol
    range: tuple[float, float]
    branches: tuple[Branch, ...]
    bifurcations: tuple[Bifurcation, ...]
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()

    def stable_intervals(self, face: Face) -> tuple[tuple[float, float], ...]:
        """Where an equilibrium on this face is asymptotically stable."""
        on_face = (branch for branch in self.branches if branch.face == face)
        return tuple(sorted(i for branch in on_face for i in branch.stable_intervals))

    def changes(self, face: Face) -> tuple[Bifurcation, ...]:
        """The points at which an equilibrium on this face gains or loses stability."""
        return tuple(b for b in self.bifurcations if b.face == face and b.changes_stability)


@dataclass(frozen=True)
class Chart:
    """The stability of the equilibrium on `face` over a grid of two parameters.

    `growth[j][i]` is the largest real part of a root at (xs[i], ys[j]), so its zero contour is the
    stability boundary, and `unstable[j][i]` the number of unstable roots. They are nan and -1
    where the face has no equilibrium; of several, the most stable counts. `boundary` holds points
    (x, y, omega) of the boundary, solved for on the lines of the grid.
    """

    parameters: tuple[sp.Symbol, sp.Symbol]
    xs: tuple[float, ...]
    ys: tuple[float, ...]
    growth: tuple[tuple[float, ...], ...]
    unstable: tuple[tuple[int, ...], ...]
    boundary: tuple[tuple[float, float, float], ...]
    face: Face
    check: Check
    equilibrium: str = ""
