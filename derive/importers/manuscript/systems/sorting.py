"""Telling a paper's systems from their repeats and from the steps of its arguments.

What a display counts as:

- Equal to an earlier system, in any order or form: That system.
- An earlier system with numbers for its parameters: A parameter set of it.
- With or without delay, rescaled, reduced or extended: A system of its own.
- An equation that "replaces" one of the last system: The system with that equation.
- A linearisation, an adjoint or comparison equation, a renamed copy, or a copy in a proof: No
  system.
- Unnumbered and hardly discussed, among more than eight systems: No system.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import compress

import sympy as sp

from derive.document import groups
from derive.document.document import Document
from derive.errors import InputError
from derive.importers.manuscript.systems import comparison
from derive.importers.manuscript.systems.definitions import Definitions
from derive.importers.manuscript.systems.displayed import Displayed, displayed, in_argument
from derive.importers.manuscript.systems.equations import Equations
from derive.importers.manuscript.systems.rates import is_label
from derive.importers.manuscript.systems.system import Instance, System, describe
from derive.importers.manuscript.systems.totals import varying_totals
from derive.importers.manuscript.systems.vicinity import RESCALING
from derive.model.system import Model
from derive.notation.names import key

MAX_DISPLAYS = 120

_STEP = (
    r"lineari[sz]|linéaris|variational|adjoint|co-?state|comparison|auxiliary|normal form"
    r"|cent(?:er|re) manifold|taylor|to the origin|perturbations?\b|functional differential"
)
_REDUCING = r"reduce[sd]? to|without|absence|sub-?system|restrict"
_AT_REST = r"[eé]quilibri|steady.state|reproducti\w+ (number|ratio)"
_MODEL = r"\bmodel|modèle"


@dataclass(frozen=True, eq=False)
class Refused:
    """A system of the paper that cannot be read, and why."""

    document: Document
    display: Displayed
    fault: str

    def describe(self) -> str:
        return f"{describe(self.document, self.display)}; cannot be read: {self.fault}"


class Sorting:
    """Each display becomes one of the `systems`, a repeat or instance of one, `refused`, or
    `derived`: a linearisation, an adjoint or comparison equation, or a copy inside a proof.
    The `auxiliary` ones are those of the derived that the text may go on to analyse.
    """

    def __init__(self, document: Document) -> None:
        self.document = document
        self.known = Definitions(document)
        self.systems: list[System] = []
        self.refused: list[Refused] = []
        self.derived: list[Displayed] = []
        self.auxiliary: list[Displayed] = []
        displays = displayed(document)
        self.displays, beyond = displays[:MAX_DISPLAYS], displays[MAX_DISPLAYS:]
        self._has_set_apart = any(display.is_set_apart for display in self.displays)
        for display in self.displays:
            self._sort(display)
        for system in self.systems[:]:
            if reduction := self._tacit_reduction(system) or self._without_counters(system):
                self.systems.append(reduction)
        if beyond:
            fault = f"it and all later ones are past the limit of {MAX_DISPLAYS} displays"
            self.refused.append(Refused(document, beyond[0], fault))
        self.systems.sort(key=lambda system: system.start)

    def _read(self, display: Displayed) -> System:
        earlier = (s.variable_keys for s in self.systems if len(s.rates) > 1)
        foreign: set[str] = set().union(*earlier)
        system = System(Equations(self.known, display, foreign))
        totals = {n: s for n, s in varying_totals(system.model).items() if not self.known.of(n)}
        if valued := [name for name in totals if key(name) in self.known.valued]:
            system.equations.doubts.append(f"{valued[0]} is read as a constant, but may be a total")
        elif totals:
            return System(Equations(self.known, display, foreign, totals))
        return system

    def _sort(self, display: Displayed) -> None:
        if self._is_fragment(display):
            if not self._add_variant(display):
                self._set_aside(display)
            return
        try:
            system = self._read(display)
        except InputError as error:
            if self._is_step(display) or self._is_schematic(display):
                self.derived.append(display)
            else:
                self.refused.append(Refused(self.document, display, str(error)))
            return
        if self._is_repeat(system):
            return
        if self._is_step(display) or self._is_consequence(system):
            is_nonlinear = len(display.rates) > 1 and not comparison.is_linear(system.model)
            self._set_aside(display, is_nonlinear and in_argument(self.document, display.start))
        else:
            self.systems.append(system)

    def _set_aside(self, display: Displayed, is_auxiliary: bool = False) -> None:
        self.derived.append(display)
        lead = display.lead(self.document)
        is_reduced = self.document.says(_REDUCING, lead) and not self.document.says(_STEP, lead)
        is_part = any(set(display.keys) < system.variable_keys for system in self.systems)
        if is_auxiliary or (is_reduced and is_part and display.is_set_apart):
            self.auxiliary.append(display)

    def _is_repeat(self, system: System) -> bool:
        display = system.displays[0]
        for other in reversed(self.systems):
            if other.variable_keys != system.variable_keys:
                continue
            if comparison.is_part(system.model, other.model):
                other.displays.append(display)
                return True
            if system.parameter_keys < other.parameter_keys and _has_numbers(display):
                values = comparison.values_in(system.model, other.model)
                if values and any(value != "0" for value in values.values()):
                    other.instances.append(Instance(values, display.statements[0]))
                    self.derived.append(display)
                    return True
        return False

    def _is_fragment(self, display: Displayed) -> bool:
        """Whether its constants are the variables, or the equilibrium, of a fuller system."""
        keys, constants = set(display.keys), display.constants
        for other in self.displays:
            others = set(other.keys)
            if keys < others and self._holds_fixed(display, other):
                return True
        earlier = [s.variable_keys for s in self.systems]
        earlier += [set(r.display.keys) for r in self.refused]
        for others in earlier:
            if constants & {f"{name}*" for name in others - {name[:-1] for name in others}}:
                return keys.isdisjoint(others) or len(keys) == 1 or self._is_step(display)
            # A rescaled system may use one old variable's letter for a parameter.
            has_their_letters = len(constants & others) >= min(2, len(keys), len(others))
            if keys.isdisjoint(others) and has_their_letters:
                is_rescaled = self.document.says(RESCALING, display.lead(self.document, 2))
                return len(keys) == 1 or not is_rescaled
        return False

    def _holds_fixed(self, display: Displayed, fuller: Displayed) -> bool:
        """Whether it has one of the other's variables, with no equation and no definition."""
        missing = display.constants & set(fuller.keys)
        if not missing:
            return False
        if len(display.rates) == 1 or in_argument(self.document, display.start):
            return True
        # N is a constant or a total in one form of a model, and a variable in the next.
        missing = {name for name in missing if not name.startswith("N|")}
        if abs(display.start - fuller.start) > 6_000 and not display.constants & fuller.constants:
            return False
        near = self.document.within(display.surroundings(self.document))
        defined = {
            key(s.sides[0].removesuffix("(t)")) for s in near if s.signs[:1] in (["="], ["~"])
        }
        return bool(missing - defined)

    def _add_variant(self, display: Displayed) -> bool:
        """Add the system that arises where the text replaces some equations of the last one."""
        wholes = [s for s in self.systems if set(display.keys) < s.variable_keys]
        lead = display.lead(self.document)
        replacing = self.document.says(r"replac|modif", lead)
        if not (wholes and replacing and display.is_set_apart):
            return False
        if in_argument(self.document, display.start) or self.document.says(_STEP, lead):
            return False
        new = dict(zip(display.keys, display.rates, strict=True))
        here = display.rates[0].statement
        rates = [new.get(key(r.variable)) or replace(r, statement=here) for r in wholes[-1].rates]
        try:
            system = self._read(Displayed(rates))
        except InputError:
            return False
        if not self._is_repeat(system):
            self.systems.append(system)
        return True

    def _is_step(self, display: Displayed) -> bool:
        """Whether the words or the place make it a step in an argument about an earlier system."""
        document = self.document
        if self._has_set_apart and not display.is_set_apart:
            return True
        if not self.systems and not self.refused:
            return (
                in_argument(document, display.start)
                and len(self.displays) > 1
                and self._is_schematic(display)
            )
        if all(rate.steady for rate in display.rates):
            return True
        lead = display.lead(document)
        if document.says(_STEP, lead):
            return True
        if in_argument(document, display.start) and not self._is_cited_as_model(display):
            return True
        if len(display.rates) == 1 and any(len(s.rates) > 1 for s in self.systems):
            return display.rates[0].rearranged or not document.says(_MODEL, lead)
        return False

    def _is_cited_as_model(self, display: Displayed) -> bool:
        """Whether the text calls it a model of its own: the end of a proof is not always marked."""
        document = self.document
        if display.numbers and document.says(
            r"^\W*(\(\d+\) )?(without|in the absence of)", display.lead(document)
        ):
            return True
        end = document.section(display.start)[1]
        return any(
            offset > end and display.has_number(number) and is_cited_as_system(document, offset)
            for offset, number in document.references()
        )

    def _is_schematic(self, display: Displayed) -> bool:
        """Whether it only shows the form of a system, as x' = f(x) does."""
        is_bare = all(is_label(rate.text) for rate in display.rates)
        return len(self.displays) > 1 and (is_bare or _is_vector(display))

    def _is_consequence(self, system: System) -> bool:
        """Whether it is schematic, another system renamed, or a linearisation of one."""
        display, model = system.displays[0], system.model
        if self._is_schematic(display) and (_is_vector(display) or not system.equations.used):
            return True
        if any(comparison.is_renamed(model, other.model) for other in self.systems):
            return True
        nonlinear = [s for s in self.systems if not comparison.is_linear(s.model)]
        if not nonlinear or not comparison.is_linear(model):
            return False
        # A linear model of its own keeps the variables and most parameters of an earlier one.
        adds_delay = model.lags and not any(other.model.lags for other in self.systems)
        words = rf"{_MODEL}|^\W*consider" if display.numbers else _MODEL
        is_announced = adds_delay or self.document.says(words, display.lead(self.document))
        return not is_announced or not any(
            system.variable_keys <= other.variable_keys
            and 2 * len(system.parameter_keys & other.parameter_keys) >= len(system.parameter_keys)
            for other in nonlinear
        )

    def _tacit_reduction(self, system: System) -> System | None:
        """It without the variables that feed no other, if its equilibria go on without them."""
        model, display = system.model, system.displays[0]
        pairs = list(zip(model.variables, model.equations, strict=True))
        feeds = [any(f.has(x) for y, f in pairs if y != x) for x in model.variables]
        if not 1 < sum(feeds) < len(feeds) or model.chains:
            return None
        smaller = Displayed(list(compress(display.rates, feeds)))
        alike = (other for other in self.systems if other.variable_keys == set(smaller.keys))
        if any(comparison.is_part(other.model, model) for other in alike):
            return None
        following = (other.start for other in self.systems if other.start > display.end)
        later = self.document.within(
            (display.end + 1, min(following, default=len(self.document.prose)))
        )
        calls = (groups.applied(s.sides[-1]) for s in later if set(s.signs) <= {"="})
        sizes = Counter(len(call[1]) for call in calls if call and _is_point(*call))
        if sizes[sum(feeds)] > sizes[len(feeds)]:
            reduction = self._read(smaller)
            # Where only its rows have a number, the text never meant the others.
            dropped = set(display.statements) - set(smaller.statements)
            if any(s.number for s in dropped) or not smaller.numbers:
                reduction.reduces = system
            return reduction
        return None

    def _without_counters(self, system: System) -> System | None:
        """It without counts such as that of the doses given, which leave it no equilibrium."""
        model, display = system.model, system.displays[0]
        kept = [any(f.has(x) for f in model.equations) for x in model.variables]
        if not 1 < sum(kept) < len(kept) or model.chains:
            return None
        counts = [f for f, is_kept in zip(model.steady, kept, strict=True) if not is_kept]
        if not any(_never_rests(model, rate) for rate in counts):
            return None
        smaller = Displayed(list(compress(display.rates, kept)))
        is_shown = any(other.variable_keys == set(smaller.keys) for other in self.systems)
        if not is_shown and self.document.says(_AT_REST, (display.end, len(self.document.prose))):
            reduction = self._read(smaller)
            reduction.reduces = system
            return reduction
        return None


def _never_rests(model: Model, rate: sp.Expr) -> bool:
    """Whether it counts a class that is supplied from outside, and so is never empty."""
    empty = dict.fromkeys(model.variables, sp.S.Zero)
    for x, f in zip(model.variables, model.steady, strict=True):
        others = {y: zero for y, zero in empty.items() if y != x}
        terms = (term for term in sp.Add.make_args(f) if not term.has(*model.variables))
        is_supplied = any(term != 0 and not term.could_extract_minus_sign() for term in terms)
        if is_supplied and sp.S(rate).xreplace(others).has(x):
            return True
    return False


def is_cited_as_system(document: Document, offset: int) -> bool:
    """Whether the equation number at `offset` follows a word such as "system"."""
    words = document.prose[max(offset - 25, 0) : offset]
    return bool(re.search(r"(?:s[yi]st[eè]m|mod[eè]l)\w*\W*(?:Eqs?\.\W*)?$", words, re.I))


def _is_vector(display: Displayed) -> bool:
    is_bold = re.search(r"\\vec|\\mathbf|\\bm|\\bold", display.rates[0].variable)
    return len(display.rates) == 1 and bool(is_bold)


def _is_point(head: str, coordinates: list[str]) -> bool:
    """Whether a tuple looks like an equilibrium: (K, 0), or E_1(x^*, y^*)."""
    is_at_rest = any(c == "0" or re.search(r"\*|\\(?:bar|hat|tilde)|_", c) for c in coordinates)
    return is_at_rest and head[:1] in ("", "E", "P") and r"\infty" not in coordinates[-1]


def _has_numbers(display: Displayed) -> bool:
    """Whether it has a number that is no index, small power, or the 1 of 1 - x."""
    texts = (re.sub(r"[_^](?:\{[^{}]*\}|\d)", "", rate.text) for rate in display.rates)
    return any(re.search(r"[02-9]|1[\d.]", text) for text in texts)
