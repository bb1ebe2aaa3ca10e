"""What a claim is about where its file does not say: the model with its delays, or without."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from derive.model.claim import Claim, Definition
from derive.model.paper import Paper
from derive.model.system import Model
from derive.notation.tree import Formula, Node

_ON_THE_DYNAMICS = ("condition", "bound", "lyapunov")
# The key `delays` changes nothing for these properties.
_EITHER_WAY = ("exists", "stable for all delays", "destabilised by delay")
MAX_LISTED = 12


def nodes_reached(
    formulas: Iterable[Formula],
    definitions: Mapping[sp.Symbol, Definition],
    earlier: Mapping[str, Claim],
) -> list[Node]:
    """Each part of the formulas, and of the definitions and printed lines that they refer to."""
    reached: dict[int, Node] = {}  # by identity, since the hash of a node takes its whole tree
    pending = [formula.tree for formula in formulas]
    while pending:
        node = pending.pop()
        if id(node) in reached:
            continue
        reached[id(node)] = node
        pending += node.args
        if node.op == "symbol" and node.value in definitions:
            pending.append(definitions[node.value].formula.tree)
        elif node.op == "quantity" and node.value[0] == "line":
            pending += [formula.tree for formula in earlier[node.value[1][0]].printed]
    return list(reached.values())


def _delays(model: Model) -> set[sp.Symbol]:
    """The declared delays, and any parameter that occurs in lags only."""
    in_lags = set().union(*(lag.free_symbols for lag in model.lags))
    elsewhere = set().union(*(f.free_symbols for f in model.steady))
    return {*model.delays, *(in_lags - elsewhere)}


def _uses_jacobian(nodes: Iterable[Node]) -> bool:
    return any(node.op == "quantity" and node.value[0] == "jacobian" for node in nodes)


def _names_a_delay(claim: Claim, nodes: Collection[Node], model: Model) -> bool:
    symbols = {node.value for node in nodes if node.op == "symbol"}
    # The delayed Jacobian is a function of the eigenvalue. A condition without one cannot mean it.
    if not claim.property and _uses_jacobian(nodes) and claim.eigenvalue not in symbols:
        return False
    return any(node.op == "delayed" for node in nodes) or not symbols.isdisjoint(_delays(model))


def _could_matter(claim: Claim, nodes: Collection[Node], paper: Paper) -> bool:
    """Whether the verdict could depend on the key `delays`."""
    if claim.unchecked:
        return False
    if claim.scenario:
        values = paper.scenarios[claim.scenario].values
        if all(lag.xreplace(values) == 0 for lag in paper.model.lags):
            return False
    if claim.property:
        return claim.property.word not in _EITHER_WAY
    if claim.kind == "condition":
        return _uses_jacobian(nodes) or any(n.op == "call" and n.value == "rate" for n in nodes)
    return True


def with_delays_resolved(
    claim: Claim, stated: bool | None, nodes: Collection[Node], paper: Paper
) -> Claim:
    """The claim with `delays` and `without_delay` set.

    `stated` is the file's key, and `nodes` are the parts of the claim's formulas.
    """
    if claim.kind not in _ON_THE_DYNAMICS or not paper.model.lags:
        return replace(claim, delays=bool(stated))
    delays = _names_a_delay(claim, nodes, paper.model) if stated is None else stated
    without_delay = not delays and _could_matter(claim, nodes, paper)
    return replace(claim, delays=delays, without_delay=without_delay)


def delay_warning(ids: Sequence[str]) -> str:
    """For the claims that are judged without delay because the file does not say."""
    listing = ", ".join(ids[:MAX_LISTED])
    if len(ids) > MAX_LISTED:
        listing += f" and {len(ids) - MAX_LISTED} more"
    subject = f"the claims {listing} are" if len(ids) > 1 else f"the claim {listing} is"
    return (
        f"{subject} judged without delay; write `delays = true` in a claim that is about the "
        "delayed model, and `delays = false` in one that is not"
    )
