"""An epidemic model at one parameter set, and the sets at which its results are tested."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import flint
import sympy as sp

from derive.confirm.points import Rates
from derive.confirm.samples import Sample, admissible_walk, is_admissible, rational
from derive.confirm.values import Ball, Values, real, sign
from derive.symbolic.epidemic.analysis import Epidemic
from derive.symbolic.epidemic.bifurcation import Bifurcation

# The levels to which random sets are scaled, the strains taking turns; and one just below 1.
LEVELS = (0.7, 1.6, 2.3)
JUST_BELOW = 0.9999
# So many sets are looked at for one with a backward bifurcation.
CANDIDATES = 80


@dataclass(frozen=True)
class Setting:
    epidemic: Epidemic
    sample: Sample

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return self.epidemic.compartments.model.variables

    @property
    def infected_rows(self) -> list[int]:
        return [self.variables.index(x) for x in self.epidemic.compartments.infected]

    @property
    def where(self) -> str:
        return self.sample.label

    @cached_property
    def values(self) -> Values:
        """Where the disease-free states form a continuum, the initial state picks one."""
        initial = self.sample.initial or {}
        free = {x: initial.get(x, 1.0) for x in self.variables}
        names = (*self.epidemic.compartments.names, *self.epidemic.generation.names)
        return Values({**self.sample.values, **free}, names=names)

    @cached_property
    def rates(self) -> Rates:
        return Rates(self.epidemic.compartments.model, self.sample)

    @cached_property
    def disease_free(self) -> list[Ball]:
        return list(map(self.values, self.epidemic.generation.disease_free.values))

    @property
    def has_disease_free_state(self) -> bool:
        return all(x.is_finite() and (sign(x) == 1 or x.contains(0)) for x in self.disease_free)

    def at(self, state: Sequence[Ball]) -> Values:
        return self.values.given(dict(zip(self.variables, state, strict=True)))

    def jacobian(self, state: Sequence[Ball]) -> flint.acb_mat:
        return self.rates.total(state)

    def matrix(self, entries: sp.MatrixBase) -> flint.acb_mat:
        return flint.acb_mat([list(map(self.values, row)) for row in entries.tolist()])

    def moved(self, numbers: Mapping[sp.Symbol, object]) -> Setting:
        """With some parameters changed, to rational numbers or to balls."""
        return replace(self, sample=replace(self.sample, values={**self.sample.values, **numbers}))

    def critical(self, bifurcation: Bifurcation) -> Setting | None:
        """With the parameter at its critical value, if that is one that it can have."""
        value = self.values(bifurcation.critical.value)
        return self.moved({bifurcation.parameter: value}) if sign(value) == 1 else None


def _scaled(setting: Setting, levels: Sequence[float]) -> Setting:
    """With the rates of transmission changed so that the strains have about these levels."""
    strains = setting.epidemic.generation.strains
    for strain, level in zip(strains, levels, strict=False):
        if strain.transmission and sign(now := setting.values(strain.level)) == 1:
            numbers = setting.sample.values
            factor = level / real(now)
            rates = {p: rational(float(numbers[p]) * factor, 8) for p in strain.transmission}
            setting = setting.moved(rates)
    return setting


def _is_backward(setting: Setting, bifurcation: Bifurcation) -> bool:
    there = setting.critical(bifurcation)
    if there is None:
        return False
    return sign(there.values.given(names=bifurcation.names)(bifurcation.a.symbol)) == 1


def settings(epidemic: Epidemic, scenarios: Sequence[Sample]) -> Iterator[Setting]:
    """The scenarios, sets on each side of the threshold, and sets with a backward bifurcation."""
    model = epidemic.compartments.model
    walk = (Setting(epidemic, Sample(numbers)) for numbers in admissible_walk(model, scenarios))
    drawn = (setting for setting in islice(walk, CANDIDATES) if setting.has_disease_free_state)

    def candidates() -> Iterator[Setting]:
        yield from (Setting(epidemic, sample) for sample in scenarios)
        for k, setting in enumerate(islice(drawn, len(LEVELS))):
            yield _scaled(setting, (*LEVELS[k:], *LEVELS[:k]))
        strains = epidemic.generation.strains
        if len(strains) > 1:
            yield from (_scaled(s, [LEVELS[0]] * len(strains)) for s in islice(drawn, 1))
        for undecided in (b for b in epidemic.bifurcations if b.direction is None):
            levels = [JUST_BELOW if strain == undecided.strain else LEVELS[0] for strain in strains]
            below = (_scaled(setting, levels) for setting in drawn)
            yield from islice((s for s in below if _is_backward(s, undecided)), 1)

    for setting in candidates():
        sample = replace(setting.sample, admissible=is_admissible(model, setting.sample.values))
        if setting.has_disease_free_state and (sample.admissible or sample.scenario):
            yield Setting(epidemic, sample)
