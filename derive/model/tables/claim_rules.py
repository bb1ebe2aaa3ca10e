"""What each kind of claim must and must not have."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import get_args

from derive.model.claim import (
    AT_EQUILIBRIUM,
    BEHAVIOURS,
    BIFURCATIONS,
    EPIDEMIC,
    MEASURED,
    Claim,
    Reason,
    in_doubt,
)
from derive.model.paper import Paper
from derive.model.schema import ClaimTable
from derive.model.tables.reader import as_list
from derive.notation.tree import Formula, Node

_ONE_EXPRESSION = ("formula", "solution", "number", "bound", "lyapunov")
_ONE_FORMULA = (*_ONE_EXPRESSION, "equation")
_NEEDS_OF = ("formula", "equation", "solution", "condition", "number", "bound")
_FROM_A_SCAN = ("critical", "frequency", "speed", "growth")
# A number in prose, but not the index of E_1.
_VALUE = re.compile(r"(?<![\w{^.])\d*\.?\d+")


def _a_claim(kind: str) -> str:
    return "an equation claim" if kind == "equation" else f"a {kind} claim"


def _is_relation(formula: Formula) -> bool:
    return formula.tree.op == "relation"


def _is_equation(formula: Formula) -> bool:
    return _is_relation(formula) and set(formula.tree.value) == {"="}


def _faults(claim: Claim, paper: Paper) -> Iterator[tuple[str, str]]:
    """Each key at fault, with its remedy."""
    kind = claim.kind
    word = claim.property.word if claim.property else ""
    can_be_named = kind in ("formula", "solution") and len(claim.printed) == 1
    if claim.name is not None and not can_be_named:
        yield "name", "only a formula or a solution can have a name"
    if claim.unchecked:
        return
    if kind == "statement":
        yield "kind", f"a statement needs `unchecked`: {', '.join(get_args(Reason))}"
    if kind in _NEEDS_OF and not word and not claim.of:
        yield "kind", f"{_a_claim(kind)} needs `of`, the quantity or property that it is about"
    if kind not in ("condition", "behaviour") and not claim.printed:
        yield "kind", f"{_a_claim(kind)} needs `printed`"
    if kind in ("number", "behaviour") and claim.scenario is None:
        other = "formula" if kind == "number" else "condition"
        remedy = f"if it holds for all parameter values, make it a {other}"
        yield "kind", f"{_a_claim(kind)} needs a `scenario`; {remedy}"
    needs_equilibrium = kind == "lyapunov" or (kind == "condition" and word in AT_EQUILIBRIUM)
    if needs_equilibrium and claim.at is None:
        yield "kind", "this claim needs `at`, the name of an equilibrium"
    if word in BIFURCATIONS and not paper.infected:
        yield "of", f"a {word} needs `infected` in [model]"
    if kind in _ONE_FORMULA and len(claim.of) > 1:
        yield "of", f"{_a_claim(kind)} is about one quantity"
    if fault := _printed_fault(kind, claim.printed):
        yield "printed", fault
    for reading in claim.alternatives:
        if fault := _printed_fault(kind, reading):
            yield "readings", fault
    for field, formulas in (("of", claim.of), ("printed", claim.printed), ("which", claim.which)):
        quantities = [node for f in formulas for _, node in f.tree.walk() if node.op == "quantity"]
        for node in quantities:
            if fault := _quantity_fault(node, claim, paper):
                yield field, fault


def _printed_fault(kind: str, printed: tuple[Formula, ...]) -> str | None:
    """The remedy, if a claim of this kind cannot print these formulas."""
    if kind in _ONE_FORMULA and len(printed) > 1:
        return "give one formula, and make the others claims of their own"
    if kind in _ONE_EXPRESSION and any(map(_is_relation, printed)):
        return "give only the right-hand side, with no equals sign"
    if kind in ("step", "condition") and not all(map(_is_relation, printed)):
        return "an equation or inequality is needed here"
    if kind == "equation" and any(_is_relation(f) and f.tree.value != ("=",) for f in printed):
        return "give one equation; an inequality is a step"
    if kind == "rescaling" and not all(map(_is_equation, printed)):
        return 'give each substitution as an equation, such as "u = x/K"'
    return None


def _quantity_fault(node: Node, claim: Claim, paper: Paper) -> str | None:
    """What the file must add before this quantity has a value, if anything."""
    word, indices = node.value
    size = len(paper.model.variables)
    if word == "linearisation" and len(claim.perturbations) != size:
        return f"`linearisation` needs `perturbations`, {size} symbols"
    if word == "hamiltonian" and (paper.control is None or len(claim.adjoints) != size):
        return f"`hamiltonian` needs a [control] table, and `adjoints`, {size} symbols"
    if word in ("reproduction_number", *EPIDEMIC) and not paper.infected:
        return f"`{word}` needs `infected` in [model]"
    if word not in MEASURED:
        return None
    if claim.scenario is None:
        return f"`{word}` needs a `scenario`"
    scenario = paper.scenarios[claim.scenario]
    if word in _FROM_A_SCAN and indices[0] not in [p.name for p in scenario.vary]:
        return f"add a range for {indices[0]} to `vary` in the scenario '{scenario.name}'"
    if word == "growth" and scenario.modulation is None:
        return f"add `modulate` to the scenario '{scenario.name}'"
    if word == "variance" and not scenario.noise:
        return f"add `noise` to the scenario '{scenario.name}'"
    if word == "optimal" and paper.control is None:
        return "`optimal` needs a [control] table"
    return None


def faults_in(claim: Claim, paper: Paper) -> list[tuple[str, str]]:
    """Each key at fault with its first remedy, if the claim is not well formed."""
    remedies: dict[str, str] = {}
    for field, remedy in _faults(claim, paper):
        remedies.setdefault(field, remedy)
    return list(remedies.items())


def _says_more(printed: str, behaviour: str) -> bool:
    """Whether the words beside a behaviour quote a value, or are another behaviour."""
    if printed in BEHAVIOURS:
        return printed != behaviour
    return not set(_VALUE.findall(printed)) <= set(re.findall(r"\d+", behaviour))


def _further_assertions(claim: Claim, table: ClaimTable, paper: Paper) -> Iterator[tuple[str, str]]:
    """Each key that asserts something which no check of this kind reads, with its remedy."""
    if claim.kind == "behaviour":
        if table.of and any(_says_more(str(t), str(table.of)) for t in as_list(table.printed)):
            yield "printed", "quote a value in a number claim, of `period` or `maximum[x]`, say"
        if claim.alternatives:
            yield "readings", "make a claim of each reading"
        values = paper.scenarios[table.scenario].values if table.scenario else {}
        if table.delays is False and any(lag.xreplace(values) != 0 for lag in paper.model.lags):
            yield "delays", "set the delays to 0 in a scenario"
    is_stated_in_of = claim.kind in ("step", "lyapunov") and any(map(_is_relation, claim.of))
    if is_stated_in_of or (claim.kind == "rescaling" and table.of):
        yield "of", "put all that is claimed in `printed`"
    if claim.kind == "rescaling":
        for field in ("at", "scenario", "definitions"):
            if getattr(table, field):
                yield field, "a change of variables is judged in general, from `printed` alone"


def _signs_of_another_kind(claim: Claim) -> Iterator[tuple[str, str]]:
    """Each key which suggests that less is claimed than this kind checks, with its remedy."""
    kind = claim.kind
    if claim.relation != "iff" and kind == "equation":
        yield "relation", "make it a condition, or a step with its premise in `assume`"
    if claim.side != "upper" and kind in ("formula", "number"):
        yield "side", "make it a bound, or a step with an inequality"
    if kind == "lyapunov" and any(f.tree.op != "symbol" for f in claim.of):
        yield "of", "give the function itself in `printed`, and its rate in a step"
    if kind == "number" and claim.unknown is not None:
        trees = [formula.tree for formula in claim.of]
        if any(tree.op != "symbol" and claim.unknown in tree.symbols for tree in trees):
            yield "unknown", "make it a solution"


def with_unchecked_keys(claim: Claim, table: ClaimTable, paper: Paper) -> Claim:
    """The claim, marked if its verdict would not be on what the table says.

    If the table says more than is checked, the claim gets no verdict. If it may say less, a failure
    is only a question. A key that says nothing, as `relation` does in a bound, costs nothing.
    """

    def reason(field: str, remedy: str) -> str:
        return f"nothing checks `{field}` in {_a_claim(claim.kind)}, so remove it; {remedy}"

    if further := next(_further_assertions(claim, table, paper), None):
        return replace(claim, unused=reason(*further))
    if sign := next(_signs_of_another_kind(claim), None):
        return in_doubt(claim, reason(*sign))
    if claim.kind in ("formula", "number", "bound") and any(map(_is_relation, claim.of)):
        return in_doubt(claim, "`of` is a relation; give a quantity, or make the claim a condition")
    return claim
