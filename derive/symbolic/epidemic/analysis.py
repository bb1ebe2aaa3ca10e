"""The analysis of an epidemic model, in the order of a paper."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import sympy as sp

from derive.errors import OutOfBudget
from derive.model.paper import Paper
from derive.model.system import NamedEquilibrium
from derive.symbolic.algebra.facts import margin
from derive.symbolic.arguments import Conservation, Reproduction
from derive.symbolic.attempts import Attempts
from derive.symbolic.epidemic.bifurcation import Bifurcation, bifurcation
from derive.symbolic.epidemic.compartments import Compartments, compartments
from derive.symbolic.epidemic.endemic import Endemic, EndemicStates, endemic_states
from derive.symbolic.epidemic.forces import forces_of_infection
from derive.symbolic.epidemic.generation import NextGeneration, disease_free, next_generation
from derive.symbolic.epidemic.lyapunov import ClosedPopulation, GlobalStability, global_stability
from derive.symbolic.epidemic.sensitivity import Sensitivity, sensitivity
from derive.symbolic.equilibria.enumeration import face_label, whole_face
from derive.symbolic.naming import Namer
from derive.symbolic.results import Named, Skipped
from derive.symbolic.stability.reproduction import undeclared_sources


@dataclass(frozen=True)
class Epidemic:
    """The results for a model with infected variables, all in the names of `compartments`.

    `disease_free` names that equilibrium. `bifurcations` and `sensitivities` go by strain.
    """

    compartments: Compartments
    disease_free: NamedEquilibrium
    generation: NextGeneration
    endemic: EndemicStates | None = None
    global_stability: GlobalStability | None = None
    bifurcations: tuple[Bifurcation, ...] = ()
    sensitivities: tuple[Sensitivity, ...] = ()
    skipped: tuple[Skipped, ...] = ()

    @property
    def states(self) -> tuple[Endemic, ...]:
        return self.endemic.states if self.endemic else ()

    @property
    def labels(self) -> tuple[NamedEquilibrium, ...]:
        return (self.disease_free, *(state.label for state in self.states))


class _Labels:
    """Names an equilibrium as the paper does, or else as the list of all equilibria does."""

    def __init__(
        self, paper: Paper, c: Compartments, conserved: Conservation | None, namer: Namer
    ) -> None:
        self.paper, self.c, self.conserved, self.namer = paper, c, conserved, namer
        self.numbers = count(1)

    def __call__(self, state: Mapping[sp.Symbol, sp.Expr], mark: str = "") -> NamedEquilibrium:
        model, variables = self.c.model, self.paper.model.variables
        face = whole_face(state, self.conserved)
        for own in self.paper.equilibria:
            if own.nonzero - set(self.c.tallies) == face:
                pairs = zip(variables, own.coordinates, strict=True)
                return replace(own, coordinates=tuple(c for x, c in pairs if x in model.variables))
        if face | set(self.c.tallies) == set(variables):
            variables = tuple(face)
        elif not mark:
            mark = f"({next(self.numbers)})"
        return face_label(model, face, variables, self.namer, mark)


def _threshold(
    c: Compartments, reproduction: Reproduction, label: _Labels, namer: Namer
) -> Epidemic:
    state = {n.symbol: n.value for n in reproduction.disease_free if n.symbol in c.model.variables}
    if undeclared_sources(c.model, c.infected, state):
        raise OutOfBudget("`infected` omits a source of infection")
    name = label(state, "0")
    coordinates = dict(zip(c.model.variables, name.coordinates, strict=True))
    exists = tuple(r for r in reproduction.exists if c.sign(margin(r)) != 1)
    point = replace(disease_free(c, state, coordinates, namer), exists=exists)
    return Epidemic(c, name, next_generation(c, point, reproduction.symbol, namer))


def epidemic(
    paper: Paper,
    definitions: Sequence[Named],
    reproduction: Reproduction,
    conserved: Conservation | None,
    namer: Namer,
    steps: Attempts,
) -> Epidemic | None:
    """Each result that can be derived within `steps`, or None if not even R0 can."""
    arguments = (paper.model, paper.infected, namer, paper.infections, definitions, conserved)
    c = steps.run("the exit rates", compartments, *arguments)
    if c is None:
        return None
    label = _Labels(paper, c, conserved, namer)
    result = steps.run("R_0 in the exit rates", _threshold, c, reproduction, label, namer)
    if result is None:
        return None
    generation, own = result.generation, steps.part()

    def endemic() -> EndemicStates:
        return endemic_states(c, forces_of_infection(c, namer), generation, label, namer)

    result = replace(result, endemic=own.run("the polynomial in the force of infection", endemic))
    indices = [own.run("sensitivity", sensitivity, c, generation, s) for s in generation.strains]
    result = replace(result, sensitivities=tuple(filter(None, indices)))
    if not c.model.lags:
        wishes = [paper.threshold] if paper.threshold else []
        branchings = [
            own.run(
                "the bifurcation at R_0 = 1", bifurcation, c, generation, s, namer.copy(), wishes
            )
            for s in generation.strains
        ]
        step = "global stability of the disease-free state"
        closed = ClosedPopulation(paper.model, conserved) if conserved else None
        stable = own.run(step, global_stability, c, generation, namer.copy(), closed, weight=2)
        bifurcations = tuple(filter(None, branchings))
        result = replace(result, bifurcations=bifurcations, global_stability=stable)
    return replace(result, skipped=tuple(own.skipped))
