"""What the checks of this package share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.model.claim import Claim
from derive.notation.tokens import NotationError

Check = Callable[[Scope], Judgement]


class Convention(NamedTuple):
    """Values for some words of `of`, and a remark that names the convention if it is not ours."""

    values: Mapping[str, Any]
    remark: str = ""


def word_of(claim: Claim) -> tuple[str, tuple[str, ...]]:
    """The quantity that `of` consists of, with its indices; no word if it is a longer formula."""
    if len(claim.of) == 1 and claim.of[0].tree.op == "quantity":
        word, indices = claim.of[0].tree.value
        return word, indices
    return "", ()


def printed_value(scope: Scope) -> sp.Expr:
    printed = scope.value(scope.claim.printed[0])
    if printed.is_Matrix:
        raise NotationError("`printed` and `of` differ in size")
    return printed


def with_remark(judgement: Judgement, remark: str) -> Judgement:
    return replace(judgement, remarks=(*judgement.remarks, remark)) if remark else judgement


def under_any(scope: Scope, check: Check, conventions: Iterable[Convention]) -> Judgement:
    """The first judgement that holds; else one that is undecided; else the first."""
    judgements = []
    for values, remark in conventions:
        judgements.append(check(replace(scope, meant=values)))
        if judgements[-1].holds:
            return with_remark(judgements[-1], remark)
    return next((j for j in judgements if not j.fails), judgements[0])


def earlier(scope: Scope, word: str) -> Iterator[tuple[Claim, Any]]:
    """Each earlier formula for the word that holds in general, with its printed value."""
    case = scope.case
    for other in case.lineage.before(scope.claim):
        is_general = other.kind == "formula" and not other.scenario and not other.assume
        if is_general and word_of(other)[0] == word and case.judge(other.id).holds:
            yield other, scope.of(case.claims[other.id]).value(other.printed[0])
