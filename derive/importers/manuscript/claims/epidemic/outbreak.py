"""A system at a disease-free state, with its infected variables and our F and V, all by value."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components, shortest_path

from derive.document.statements import Statement
from derive.importers.manuscript.claims.floats import Floats, Unreadable, agree, is_close, often
from derive.importers.manuscript.claims.frame import Frame
from derive.importers.manuscript.claims.ledger import Ledger, Proposal
from derive.importers.manuscript.claims.reading import Reading
from derive.importers.manuscript.claims.samples import Sample, faces
from derive.importers.manuscript.claims.totals import with_totals
from derive.importers.manuscript.systems.totals import members
from derive.model.system import Model
from derive.routines.newton import Array
from derive.symbolic.stability.reproduction import new_infections

# So many faces are searched for a disease-free state, the emptiest first.
_MAX_FACES = 6


@lru_cache(maxsize=256)
def _births(model: Model, x: sp.Symbol) -> sp.Expr:
    return new_infections(model, x)


@lru_cache(maxsize=1024)
def _slope(rate: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return sp.S(rate).diff(x)


@dataclass(frozen=True, eq=False)
class Outbreak:
    """`reading` is at the state. Matrices have a row for each variable of the system.

    `totals` are equations that give a parameter such as N the size of the population there.
    """

    reading: Reading
    sample: Sample
    totals: tuple[str, ...] = ()

    @cached_property
    def frame(self) -> Frame:
        return replace(self.reading.frame, sample=self.sample)

    @cached_property
    def absent(self) -> list[int]:
        return [k for k, is_present in enumerate(self.frame.face or ()) if not is_present]

    @cached_property
    def jacobian(self) -> Array:
        return np.nan_to_num(self.frame.jacobian(delays=False))

    def _linearised(self, rates: dict[int, sp.Expr]) -> Array:
        variables, floats = self.reading.model.variables, Floats(self.sample.values)
        matrix = np.zeros((self.sample.size, len(variables), len(variables)), dtype=complex)
        for i, rate in rates.items():
            for j in self.absent:
                matrix[:, i, j] = floats.value(_slope(rate, variables[j]))
        return np.nan_to_num(matrix)

    @cached_property
    def _guess(self) -> Array:
        model = self.reading.model
        return self._linearised({k: _births(model, model.variables[k]) for k in self.absent})

    @cached_property
    def growth(self) -> dict[int, sp.Expr]:
        """The gains of a population that multiplies by itself, where the guess leaves no V."""
        found = {}
        for k in self.absent:
            guess = self._guess[:, k, k]
            if guess.any() and is_close(guess, self.jacobian[:, k, k]).all():
                terms = sp.Add.make_args(sp.expand(self.reading.model.steady[k]))
                found[k] = sp.Add(*(t for t in terms if not t.could_extract_minus_sign()))
        return found

    @cached_property
    def f(self) -> Array:
        matrix, rows = self._guess.copy(), list(self.growth)
        matrix[:, rows] = self._linearised(self.growth)[:, rows]
        return matrix

    @property
    def v(self) -> Array:
        return self.f - self.jacobian

    @cached_property
    def _flows(self) -> Array:
        return np.abs(block(self.jacobian, self.absent)).max(axis=0) > 1e-12

    @cached_property
    def strains(self) -> list[list[int]]:
        """The variables of each cycle of transmission."""
        count, labels = connected_components(self._flows, connection="strong")
        cycles = ([self.absent[k] for k in np.flatnonzero(labels == n)] for n in range(count))
        return sorted(rows for rows in cycles if np.abs(block(self.f, rows)).max() > 1e-12)

    @cached_property
    def infected(self) -> list[int]:
        """Those of the strains, and those that feed them."""
        is_fed = np.isfinite(shortest_path(self._flows.astype(float), method="D"))
        rows = [self.absent.index(k) for strain in self.strains for k in strain]
        return [k for k, feeds in zip(self.absent, is_fed[rows].any(axis=0), strict=True) if feeds]

    def moved(self, values: dict[sp.Symbol, Array]) -> Outbreak:
        """With other values of some parameters, and the state where it is."""
        return replace(self, sample=replace(self.sample, values=self.sample.values | values))

    @cached_property
    def rates_of_transmission(self) -> list[sp.Symbol]:
        """The parameters that raise F and leave the state alone; if possible, V too."""
        model, rows = self.reading.model, self.infected
        in_f, in_f_alone = [], []
        for p in (p for p in model.parameters if p not in dict(self.sample.ties)):
            moved = self.moved({p: 1.1 * self.sample.values[p]})
            if not _is_steady(moved.sample):
                continue
            gain = block(moved.f - self.f, rows).real
            if often((gain > 1e-12).any(axis=(1, 2)) & (gain > -1e-12).all(axis=(1, 2))):
                in_f.append(p)
                if agree(block(moved.v, rows), block(self.v, rows)):
                    in_f_alone.append(p)
        return in_f_alone or in_f

    def next_generation(self, order: Sequence[int]) -> Array:
        return block(self.f, order) @ inverse(block(self.v, order))

    def read(self, statement: Statement, *texts: str) -> Reading:
        """The reading of a statement at this state."""
        return with_totals(self.reading.but(statement=statement), texts)

    def values(self, statement: Statement, text: str, frame: Frame | None = None) -> Array | None:
        try:
            value = (frame or self.frame).value(self.read(statement, text).resolve(text).tree)
        except Unreadable:
            return None
        return value if np.isfinite(value).any() else None

    def for_claim(self, statement: Statement, *texts: str) -> Reading:
        """A formula in the parameters alone needs no equilibrium, and can be used at any."""
        reading = self.read(statement, *texts)
        has_state = any(reading.resolve(t).coordinates or reading.has_state(t) for t in texts)
        return reading if has_state or self.totals else reading.but(at=None)

    def qualify(self, proposals: Iterable[Proposal]) -> None:
        """Add the `totals` to claims. Since the paper does not state them, these accuse nobody."""
        for proposal in proposals if self.totals else ():
            proposal.assume += self.totals
            proposal.formulas += map(proposal.reading.resolve, self.totals)
            proposal.doubt = proposal.doubt or f"it is read with {' and '.join(self.totals)}"

    def declare(self, ledger: Ledger, order: Sequence[int]) -> list[int]:
        """Make `order` the system's infected, unless it has some. Returns those that it has."""
        keys = ledger.model_keys[self.reading.system]
        model = self.reading.model
        names = [x.name for x in model.variables]
        if "infected" not in keys:
            keys["infected"] = [names[k] for k in order]
            if not self.growth.keys().isdisjoint(order):
                gains = {k: self.growth.get(k, _births(model, model.variables[k])) for k in order}
                keys["infections"] = {names[k]: str(g).replace("**", "^") for k, g in gains.items()}
        return [names.index(name) for name in keys["infected"]]


def block(matrix: Array, order: Sequence[int]) -> Array:
    return matrix[:, list(order)][:, :, list(order)]


def inverse(matrix: Array) -> Array:
    """nan at the points where there is none."""
    is_regular = np.nan_to_num(np.abs(np.linalg.det(matrix))) > 0
    result = np.full_like(matrix, np.nan)
    result[is_regular] = np.linalg.inv(matrix[is_regular])
    return result


def _is_steady(sample: Sample) -> bool:
    floats = Floats(sample.values)
    return all(np.allclose(floats.value(sp.S(f)), 0, atol=1e-7) for f in sample.model.steady)


def _scaled(sample: Sample, sizes: Iterable[tuple[Sequence[sp.Symbol], Array | float]]) -> Sample:
    values = dict(sample.values)
    for group, size in sizes:
        total = sum(sample.values[x] for x in group)
        if np.all(total):
            values |= {x: sample.values[x] * size / total for x in group}
    return replace(sample, values=values)


def _levels(sample: Sample) -> list[Sample]:
    """Where the equations leave the size of the population free, it may be N, any, or 1."""
    model = sample.model
    named = [
        (group, sample.values[p]) for p in model.parameters if (group := members(model, p.name))
    ]

    def is_another(level: Sample) -> bool:
        is_same = all(np.allclose(level.values[x], sample.values[x]) for x in model.variables)
        return _is_steady(level) and not is_same

    of_size, of_one = _scaled(sample, named), _scaled(sample, [(model.variables, 1.0)])
    return [*filter(is_another, [of_size]), sample, *filter(is_another, [of_one])]


def _with_sizes(reading: Reading, sample: Sample) -> list[Outbreak]:
    """Papers leave N in beta S I/N undefined, and then take its disease-free value."""
    groups = {p: group for p in sample.model.parameters if (group := members(sample.model, p.name))}
    sizes = {p: np.sum([sample.values[x] for x in group], axis=0) for p, group in groups.items()}
    if len(_levels(sample)) > 1 or all(np.allclose(sample.values[p], sizes[p]) for p in sizes):
        return []
    totals = (f"{p.name} = {' + '.join(x.name for x in group)}" for p, group in groups.items())
    outbreak = Outbreak(reading, sample, tuple(totals)).moved(sizes)
    return [outbreak] if _is_steady(outbreak.sample) else []


class Outbreaks:
    """Those of each system, worked out once."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._known: dict[tuple[object, ...], list[Outbreak]] = {}

    def near(self, statement: Statement) -> Iterator[Outbreak]:
        """Those that a statement may be about, the likeliest first."""
        for reading in self.ledger.readings(statement):
            yield from self.of(reading.but(special=False))
            if reading.ties:
                yield from self.of(reading)

    def of(self, reading: Reading) -> list[Outbreak]:
        request = reading.system, reading.ties
        if request not in self._known:
            self._known[request] = self._found(reading)
        return self._known[request]

    def _found(self, reading: Reading) -> list[Outbreak]:
        equilibria = reading.equilibria
        free = [p.face for p in equilibria.points.values() if "free" in p.kinds]
        named = sorted((p.face for p in equilibria.points.values() if p.labels), key=sum)
        others = sorted(faces(reading.model, reading.ties), key=sum)
        candidates = dict.fromkeys([*free, *named[:2], *others])
        found: list[Outbreak] = []
        for face in [face for face in candidates if not all(face)][:_MAX_FACES]:
            is_endemic = any(face[k] for outbreak in found for k in outbreak.infected)
            there = reading.but(at=equilibria.on(face))
            if not is_endemic and any(face) and there.sample is not None:
                levels = [Outbreak(there, level) for level in _levels(there.sample)]
                found += [*levels, *_with_sizes(there, there.sample)] if levels[0].strains else []
        if not found and len(reading.model.variables) == 1:
            there = reading.but(at=equilibria.on((False,)))
            found = [Outbreak(there, there.sample)] if there.sample else []
        return sorted(
            (outbreak for outbreak in found if outbreak.strains),
            key=lambda o: (o.frame.face not in free, -len(o.infected)),
        )
