"""A paper: its model, its parameter sets and its claims exactly as printed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from derive.errors import InputError
from derive.model.claim import Claim, Definition
from derive.model.places import Display
from derive.model.scenario import Scenario
from derive.model.system import Model, NamedEquilibrium

MAIN = "main"
# The fields of a paper that describe one system. The others describe the file and its text.
_OF_A_SYSTEM = (
    *("system", "model", "written", "readings", "equilibria", "scenarios", "definitions"),
    *("claims", "threshold", "infected", "infections", "control", "by_assistant"),
    *("is_draft", "emended"),
)


@dataclass(frozen=True)
class Control:
    """Maximise the integral of exp(-discount t) * objective over the parameter `variable`."""

    variable: sp.Symbol
    objective: sp.Expr
    discount: sp.Expr


@dataclass(frozen=True)
class Listed:
    """A numbered item that asserts nothing, such as the model itself or a definition."""

    source: str
    what: str


@dataclass(frozen=True)
class Reading:
    """How an ambiguous formula outside the claims was read. `latex` is safe to typeset."""

    place: str
    latex: str
    rule: str


@dataclass(frozen=True)
class Paper:
    """Everything in a paper file. All strings are plain text unless they are called `latex`.

    `name` is the file's stem and `digest` the SHA-256 of its text. `audited_text` says which text
    the claims were taken from. `threshold` is the parameter in which conditions are solved.
    `infections` gives the rate of new infections in each infected variable, where the file does.
    `written` is the LaTeX of each right-hand side, in the author's order of terms.
    `text_digest` is the SHA-256 of the text that the claims were checked against, if there is one,
    `text_path` is its file, and `displays` are all of its displays.

    `model`, `equilibria`, `scenarios`, `definitions` and `claims` are those of the main system,
    whose name is `system`. `systems` holds each further one as a paper of its own, which
    `is_further`. `by_assistant` marks a system that an assistant drafted or changed.
    `emended` says why its equations are not those of the text.
    `withdrawn` says, by id, what an assistant did to each claim that was a finding.
    A paper that `is_draft` has the table `draft`: it is from a manuscript, and nobody has read it.
    """

    model: Model
    name: str = "model"
    title: str = ""
    citation: str = ""
    audited_text: str = ""
    equilibria: tuple[NamedEquilibrium, ...] = ()
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    definitions: tuple[Definition, ...] = ()
    claims: tuple[Claim, ...] = ()
    listed: tuple[Listed, ...] = ()
    threshold: sp.Symbol | None = None
    infected: tuple[sp.Symbol, ...] = ()
    infections: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    control: Control | None = None
    readings: tuple[Reading, ...] = ()
    warnings: tuple[str, ...] = ()
    path: str = ""
    digest: str = ""
    written: tuple[str, ...] = ()
    text_digest: str = ""
    text_path: str = ""
    displays: tuple[Display, ...] = ()
    system: str = MAIN
    systems: tuple[Paper, ...] = ()
    is_further: bool = False
    by_assistant: bool = False
    withdrawn: Mapping[str, str] = field(default_factory=dict)
    is_draft: bool = False
    emended: str = ""

    @property
    def uncovered(self) -> tuple[Display, ...]:
        """The displays that no claim or listed item covers."""
        return tuple(d for d in self.displays if not (d.claims or d.listed))

    @property
    def all_claims(self) -> tuple[Claim, ...]:
        """The claims on every system, in the order of the file."""
        claims = (claim for paper in (self, *self.systems) for claim in paper.claims)
        return tuple(sorted(claims, key=lambda claim: claim.position))


def with_main(paper: Paper, wanted: str | None) -> Paper:
    """The paper with another main system, given by its name or its position from 1."""
    if wanted is None:
        return paper
    systems = (paper, *paper.systems)
    choices = {str(k): s for k, s in enumerate(systems, 1)} | {s.system: s for s in systems}
    if wanted not in choices:
        names = ", ".join(f"{k} ({s.system})" for k, s in enumerate(systems, 1))
        has = f"choose from {names}" if paper.systems else "it has only one"
        raise InputError(f"--system {wanted}: {paper.path} has no such system; {has}.")
    main = choices[wanted]
    others = (replace(s, systems=(), is_further=True) for s in systems if s is not main)
    own = {name: getattr(main, name) for name in _OF_A_SYSTEM}
    return replace(paper, **own, systems=tuple(others))


def without_claims(paper: Paper) -> Paper:
    """The system alone: with no claim, nothing that a claim defines, and nothing of the file."""
    own = {name: getattr(paper, name) for name in _OF_A_SYSTEM}
    definitions = tuple(d for d in paper.definitions if not d.local and not d.claim)
    return replace(Paper(**own), claims=(), definitions=definitions, is_further=paper.is_further)


def with_each_claim(paper: Paper, change: Callable[[Claim], Claim]) -> Paper:
    """The paper with each claim on each system changed."""
    systems = tuple(with_each_claim(system, change) for system in paper.systems)
    return replace(paper, claims=tuple(map(change, paper.claims)), systems=systems)
