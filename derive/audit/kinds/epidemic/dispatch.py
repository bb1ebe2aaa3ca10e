"""Which check a claim about an epidemic gets."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from derive.audit.judgement import Judgement
from derive.audit.kinds import reproduction
from derive.audit.kinds.epidemic import bifurcation, endemic, sensitivity, splits, threshold
from derive.audit.kinds.epidemic.confirmation import DiseaseFree, confirmed
from derive.audit.kinds.epidemic.conventions import Check, word_of
from derive.audit.meaning import derived, outbreak
from derive.audit.meaning.lineage import quantities_in
from derive.audit.meaning.scope import Scope
from derive.model.claim import BIFURCATIONS, EPIDEMIC


def _words(scope: Scope) -> set[str]:
    return quantities_in(scope.case.lineage.formulas(scope.claim)).intersection(EPIDEMIC)


def _is_on_direction(scope: Scope) -> bool:
    return scope.claim.property is not None and scope.claim.property.word in BIFURCATIONS


def has_conventions(scope: Scope) -> bool:
    """Whether the claim uses a quantity that authors define in several ways."""
    return _is_on_direction(scope) or bool(_words(scope))


def applies(scope: Scope) -> bool:
    return has_conventions(scope) or threshold.applies(scope)


def check(scope: Scope, ordinary: Check) -> Judgement:
    """`ordinary` is the check of the claim's kind. Factors such as 1 - p are taken as positive."""
    words = _words(scope)
    if not words and threshold.applies(scope):
        return threshold.check(scope, ordinary)
    if words == {"force_of_infection"}:
        return endemic.force(scope, ordinary)
    shares = () if scope.claim.scenario else outbreak.shares(scope.case)
    scope = replace(scope, granted=(*scope.granted, *shares))
    judgement = reproduction.with_hosts(scope, partial(_by_word, ordinary=ordinary))
    if not judgement.holds or judgement.is_identity:
        return judgement
    return replace(judgement, provisos=(*judgement.provisos, *shares))


def _by_word(scope: Scope, ordinary: Check) -> Judgement:
    if _is_on_direction(scope):
        return bifurcation.direction(scope)
    match word_of(scope.claim)[0], scope.claim.kind:
        case "bifurcation_a" | "bifurcation_b", "formula" | "number":
            return bifurcation.coefficient(scope)
        case "endemic_polynomial", "formula" | "equation":
            return endemic.polynomial(scope)
        case "endemic_coefficient", "formula":
            return endemic.coefficient(scope)
        case "fold_number", "formula" | "number":
            return endemic.fold(scope, ordinary)
        case "sensitivity", "formula" | "number":
            return sensitivity.check(scope, ordinary)
        case "perron_function", "formula":
            return confirmed(scope.case, splits.perron_function(scope), DiseaseFree.has_our_split)
    others = _words(scope).difference(derived.MATRICES, ["force_of_infection"])
    if not others:
        return confirmed(scope.case, splits.check(scope, ordinary), DiseaseFree.has_our_split)
    judgement = ordinary(scope)
    if judgement.fails:
        reason = (
            f"it fails with our `{min(others)}`, which depends on a convention; claim that alone"
        )
        return Judgement("undecided", reason)
    return judgement
