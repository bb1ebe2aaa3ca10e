"""From a finding to its explanation and its script."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from derive.audit import undefined
from derive.audit.explanation import contradictions, formulas, roots, steps, theorems
from derive.audit.explanation.finding import Finding
from derive.audit.explanation.notation import Notation
from derive.audit.explanation.sentences import Tex, say, series
from derive.audit.judgement import Judgement
from derive.audit.meaning.example import Example
from derive.audit.meaning.lineage import Lineage
from derive.audit.meaning.scope import Scope
from derive.audit.scripts.checks import script
from derive.audit.scripts.source import NoScript
from derive.audit.verdict import Explanation, Verdict
from derive.model.claim import Claim
from derive.notation.names import latex_name
from derive.notation.typeset import typeset

_BY_KIND: dict[str, Callable[[Finding], Explanation]] = {
    "formula": formulas.formula,
    "equation": formulas.equation,
    "number": formulas.number,
    "solution": roots.solution,
    "step": steps.step,
    "condition": theorems.condition,
    "behaviour": theorems.behaviour,
    "bound": theorems.bound,
    "lyapunov": theorems.lyapunov,
}


def _apart(scope: Scope, judgement: Judgement) -> Scope:
    """A copy, so that explaining adds nothing to what the judged reading has used."""
    claim = judgement.entry or scope.claim
    return replace(
        scope, claim=claim, consulted=set(scope.consulted), measured=list(scope.measured)
    )


def _example(scope: Scope, judgement: Judgement) -> Example:
    if judgement.witness is None:
        return contradictions.examples_for(scope)[0]
    return Example.of(scope, judgement, judgement.witness)


def explanation(
    scope: Scope, judgement: Judgement, verdict: Verdict, repaired: Claim | None
) -> Explanation:
    """The error, the correction and the reason of a claim that fails under the reading `scope`.

    `repaired` is the claim with the edit of `verdict.repair`.
    """
    scope = _apart(scope, judgement)
    with np.errstate(all="ignore"):
        example = _example(scope, judgement)
        finding = Finding(scope, judgement, verdict, repaired, example, Notation(scope))
        if judgement.witness is None:
            return contradictions.vacuous(finding)
        return _BY_KIND[scope.claim.kind](finding)


def undefined_symbols(claim: Claim, matched: undefined.Matched) -> Explanation:
    """A fault of the text alone, so there is nothing for a script to recompute."""
    unknown, known = (
        series([Tex(latex_name(symbol.name)) for symbol in symbols])
        for symbols in (matched.match.keys(), matched.match.values())
    )
    error = say(unknown, " is" if len(matched.match) == 1 else " are", " defined nowhere.")
    if not matched.judgement.holds:
        reason = say("The nearest known is ", known, ", but with that the claim is undecided.")
        return Explanation(error, say("What was meant could not be decided."), (), (reason,))
    correct = tuple(typeset(f.tree) for f in undefined.read_with(claim, matched.match).printed)
    reason = say("With ", known, " in place of ", unknown, ", the claim holds.")
    return Explanation(error, say("It should read:"), correct, (reason,))


def with_script(explained: Explanation, scope: Scope, judgement: Judgement) -> Explanation:
    """The explanation with its script, if the toolkit can recompute the finding."""
    if scope.case.is_special:
        return explained
    scope = _apart(scope, judgement)
    try:
        with np.errstate(all="ignore"):
            text, is_evidence = script(judgement, _example(scope, judgement))
    except NoScript:
        return explained
    name = script_name(scope.case.lineage, scope.claim)
    return replace(explained, script=text, script_name=name, script_is_evidence=is_evidence)


def script_name(lineage: Lineage, claim: Claim) -> str:
    """A file name for the claim, distinct from those of earlier ones even where case is ignored.

    The prefix keeps a script from hiding a module, such as `random`, that its neighbours import.
    """
    taken = set()
    for each in (*lineage.before(claim), claim):
        stem = "_".join(["claim", *re.findall(r"[A-Za-z0-9]+", each.id)])[:80]
        while stem.lower() in taken:
            stem += "_"
        taken.add(stem.lower())
    return f"{stem}.py"
