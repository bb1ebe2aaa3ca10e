"""The fair ways to read one claim.

A few refuted premises are tried in every combination of printed and corrected. With more, a theorem
is still judged as printed and as corrected, and any other claim that fails is `undecided`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import sympy as sp

from derive.audit.meaning import measurements
from derive.audit.meaning.case import Case
from derive.audit.meaning.derived import is_at_disease_free, is_reproduction_number
from derive.audit.meaning.lineage import Lineage, quantities_in, symbols_used
from derive.audit.meaning.scope import is_about_solutions
from derive.model.claim import Claim
from derive.model.system import NamedEquilibrium
from derive.notation.parser import SLASH
from derive.notation.tree import Formula

# Up to this many refuted premises are taken as printed in every combination.
MAX_COMBINED = 6


class Reading(NamedTuple):
    """The claim under one reading. `how` names the reading, unless it is the first.

    One that `is_unclear` can spare the claim an accusation, but cannot verify it.
    """

    claim: Claim
    how: str = ""
    is_unclear: bool = False


def readings(case: Case, claim: Claim) -> Iterator[Reading]:
    """The claim as it was read, then as it could also be read."""
    for meaning in _meanings(case, claim):
        for text in _texts(meaning.claim):
            how = " and ".join(words for words in (text.how, meaning.how) if words)
            yield Reading(text.claim, how, meaning.is_unclear)


def _texts(claim: Claim) -> Iterator[Reading]:
    yield Reading(claim)
    for printed in (claim.printed, *claim.alternatives):
        if printed is not claim.printed:
            yield Reading(replace(claim, printed=printed), "the other reading of the text")
        if any(f.other for f in printed):
            other = tuple(replace(f, tree=f.other or f.tree) for f in printed)
            yield Reading(replace(claim, printed=other), "the other reading of the slash")


def _meanings(case: Case, claim: Claim) -> Iterator[Reading]:
    yield Reading(claim)
    yield from _with_interior_stars(case, claim)
    yield from _with_reused_symbols(case, claim)
    yield from _with_other_slashes(case, claim)
    yield from _with_names_alone(case, claim)
    if claim.scenario and not quantities_in(claim.of).isdisjoint(measurements.AT_A_CHANGE):
        for change in range(1, measurements.changes_of_stability(case, claim)):
            how = (
                f"the reading that it means change number {change + 1} of stability, not the first"
            )
            yield Reading(replace(claim, change=change), how)


def doubtful_slashes(lineage: Lineage, claim: Claim) -> list[Formula]:
    """The formulas in `of`, `assume` and the definitions that have a product after a slash."""
    formulas = (f for f in lineage.formulas(claim) if f not in (*claim.printed, *claim.which))
    return [formula for formula in formulas if SLASH in formula.rules]


def _with_other_slashes(case: Case, claim: Claim) -> Iterator[Reading]:
    """Who types a/b c often means (a/b) c. Each such formula is tried so, and then all."""
    texts = tuple(dict.fromkeys(f.text for f in doubtful_slashes(case.lineage, claim)))
    for chosen in dict.fromkeys([*((text,) for text in texts), texts] if texts else []):
        of, assume = (
            tuple(replace(f, tree=f.other) if f.other and f.text in chosen else f for f in formulas)
            for formulas in (claim.of, claim.assume)
        )
        how = f"the other reading of the slash in {' and '.join(chosen)}"
        yield Reading(replace(claim, of=of, assume=assume, other_slashes=chosen), how)


def _with_names_alone(case: Case, claim: Claim) -> Iterator[Reading]:
    """A name can fail as an entry of a matrix because the matrix puts it in with the wrong sign.

    A later line may then be right, with the name as it is printed and the true matrix.
    """
    used = symbols_used(claim.printed)
    named = [
        other.id
        for other in (case.claims[name] for name in claim.given)
        if other.name in used and "jacobian" in quantities_in(other.of)
        if case.judge(other.id).fails
    ]
    if named:
        given = tuple(name for name in claim.given if name not in named)
        how = "the reading that its names are as printed, and the Jacobian is the true one"
        yield Reading(replace(claim, given=given), how)


def _with_interior_stars(case: Case, claim: Claim) -> Iterator[Reading]:
    """At a boundary, x^* could also be the interior equilibrium's coordinate."""
    stars = dict(claim.stars)
    used = [s for f in case.lineage.formulas(claim) for s in f.tree.symbols if s in stars]
    if not used or claim.kind == "lyapunov":
        return
    # A claim that gives the value of x^* at an equilibrium is about that equilibrium.
    parts = [node for formula in claim.of for _, node in formula.tree.walk() if node.op != "matrix"]
    gives_stars = bool(parts) and all(node.op == "symbol" and node.value in stars for node in parts)
    if gives_stars or claim.unknown in stars.values():
        return
    interior = next(e for e in case.paper.equilibria if used[0] in e.coordinates)
    if claim.scenario and not case.study(claim.scenario).at(interior.nonzero):
        return
    how = f"the reading that {used[0].name} is the coordinate of {interior.name}"
    yield Reading(replace(claim, stars=()), how)


def _with_reused_symbols(case: Case, claim: Claim) -> Iterator[Reading]:
    """Papers write x^* or x_bar for whichever equilibrium is under discussion.

    A claim that prints the symbols of both equilibria for one variable tells them apart.
    """
    at = claim.at or _disease_free(case, claim)
    if at is None:
        return
    used, printed = symbols_used(case.lineage.formulas(claim)), symbols_used(claim.printed)
    stars, variables = dict(claim.stars), case.model.variables
    reused, is_unclear = {}, False
    for other in (e for e in case.paper.equilibria if e != at):
        for x, theirs, own in zip(variables, other.coordinates, at.coordinates, strict=True):
            is_candidate = theirs in used and theirs not in stars and _is_generic(theirs, x)
            if not is_candidate or {theirs, own} <= printed:
                continue
            reused[theirs] = own
            is_unclear |= own in used or (x in used and _variables_are_coordinates(claim))
            is_unclear |= other.nonzero < at.nonzero and _is_in_a_definition(case, claim, theirs)
    if not reused:
        return
    names = " and ".join(symbol.name for symbol in reused)
    how = f"the reading that {names} {'is' if len(reused) == 1 else 'are'} taken at {at.name}"
    unknown = reused.get(claim.unknown, claim.unknown)
    read = replace(claim, stars=(*claim.stars, *reused.items()), unknown=unknown)
    yield Reading(read, how, is_unclear)


def _variables_are_coordinates(claim: Claim) -> bool:
    """Then x >= x_bar may compare two equilibria, and would be trivial with x_bar reused."""
    return claim.at is not None and not claim.anywhere and not is_about_solutions(claim)


def _is_in_a_definition(case: Case, claim: Claim, coordinate: sp.Symbol) -> bool:
    """A threshold such as R0 is defined at a boundary, and would be 1 at the interior."""
    definitions = (case.definitions.get(s) for s in symbols_used(case.lineage.formulas(claim)))
    return any(d and not d.claim and coordinate in d.formula.tree.symbols for d in definitions)


def _is_generic(coordinate: sp.Symbol, variable: sp.Symbol) -> bool:
    """A number, as in x_2, ties a symbol to one equilibrium."""
    return sum(map(str.isdigit, coordinate.name)) <= sum(map(str.isdigit, variable.name))


def _disease_free(case: Case, claim: Claim) -> NamedEquilibrium | None:
    """The equilibrium at which R0 and its matrices are taken, if the claim is about those."""
    if not (is_reproduction_number(claim) or is_at_disease_free(claim)):
        return None
    free = [e for e in case.paper.equilibria if e.nonzero.isdisjoint(case.paper.infected)]
    return max(free, key=lambda e: len(e.nonzero), default=None)


def choices(premises: set[str]) -> list[frozenset[str]]:
    """The sets of refuted premises to take as printed, the smallest first."""
    count = len(premises)
    sizes = range(count + 1) if count <= MAX_COMBINED else (0, 1, count - 1, count)
    return [frozenset(chosen) for size in sizes for chosen in combinations(sorted(premises), size)]
