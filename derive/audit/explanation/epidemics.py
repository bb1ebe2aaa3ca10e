"""Wrong claims about quantities of an epidemic that are fixed only up to a factor."""

from __future__ import annotations

from derive.audit.explanation.finding import ONLY_A_COUNTEREXAMPLE
from derive.audit.explanation.sentences import Tex, rounded, say, short
from derive.audit.kinds.epidemic.conventions import word_of
from derive.audit.verdict import Explanation, Verdict
from derive.model.claim import BIFURCATIONS, Claim
from derive.notation.names import latex_name

_ERRORS = {
    "bifurcation_a": "The coefficient can have the wrong sign, whatever the scale.",
    "bifurcation_b": "The coefficient can have the wrong sign, whatever the scale.",
    "endemic_polynomial": "An endemic equilibrium need not satisfy the equation.",
    "endemic_coefficient": "The coefficient does not belong to the true polynomial.",
    "fold_number": "The endemic equilibria meet at another value of the reproduction number.",
    "perron_function": "The weights are not those of the left eigenvector.",
}


def _error(claim: Claim) -> str | None:
    if claim.property and claim.property.word in BIFURCATIONS:
        return "The bifurcation can have another direction than is claimed."
    return _ERRORS.get(word_of(claim)[0])


def applies(claim: Claim) -> bool:
    return _error(claim) is not None


def explanation(claim: Claim, verdict: Verdict) -> Explanation | None:
    """From the witness alone, since no term of ours has a counterpart in the printed formula."""
    witness = verdict.witness
    if witness is None:
        return None
    values = ", ".join(f"{latex_name(p)} = {short(v)}" for p, v in witness.parameters.items())
    place = (
        say(f"At scenario {witness.scenario}") if witness.scenario else say("With ", Tex(values))
    )
    printed, true = witness.printed_value, witness.true_value
    outcome = say(", the claim fails.")
    if not isinstance(printed, bool | str) and not isinstance(true, bool | str):
        outcome = say(", it gives ", short(printed), " in place of ", short(true), ".")
    reason = (say(place, outcome), *([say(rounded(witness.remark))] if witness.remark else []))
    if verdict.correct is None:
        return Explanation(say(str(_error(claim))), ONLY_A_COUNTEREXAMPLE, (), reason)
    return Explanation(
        say(str(_error(claim))), say("A correct form is:"), (verdict.correct,), reason
    )
