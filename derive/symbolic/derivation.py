"""The whole symbolic derivation of a paper's model."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from derive.model.system import Model
from derive.symbolic.arguments import (
    Boundedness,
    Conservation,
    Extinction,
    FormProperty,
    Persistence,
    Positivity,
    Reproduction,
    Volterra,
)
from derive.symbolic.results import Equilibrium, Face, Jacobians, Skipped


@dataclass(frozen=True)
class Analysis:
    """The derivation for one model. `jacobians` is general: at any constant state.

    `complete` says that every face was searched and its equilibria can be counted. A global
    argument is None or empty where it does not apply or found nothing.
    """

    key: str
    model: Model
    threshold: sp.Symbol | None
    jacobians: Jacobians | None
    faces: tuple[Face, ...]
    equilibria: tuple[Equilibrium, ...]
    complete: bool
    positivity: Positivity | None = None
    boundedness: Boundedness | None = None
    extinctions: tuple[Extinction, ...] = ()
    persistence: Persistence | None = None
    volterra: tuple[Volterra, ...] = ()
    reproduction: Reproduction | None = None
    skipped: tuple[Skipped, ...] = ()


@dataclass(frozen=True)
class Derivation:
    """`general` analyses the paper's model, reduced by `conservation` if it has conserved totals.

    `special` analyses it again with the special forms of its arbitrary functions.
    """

    general: Analysis
    conservation: Conservation | None = None
    special: Analysis | None = None
    forms: tuple[FormProperty, ...] = ()
    skipped: tuple[Skipped, ...] = ()
