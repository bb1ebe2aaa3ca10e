"""The claims whose printed side is not where their error lies."""

from __future__ import annotations

from derive.model.claim import Claim


def is_residual(claim: Claim) -> bool:
    """Whether the claim says that an expression of the typist's vanishes, as subs(X, t, 0) may.

    If it does not, the error is somewhere in that expression, and no edit of the 0 mends it.
    """
    if claim.kind != "formula" or claim.name is not None or claim.left:
        return False
    printed, of = claim.printed[0].tree, claim.of[0].tree
    is_zero = printed.op == "number" and printed.value == "0"
    is_coordinate = claim.at is not None and of.op == "symbol"
    return is_zero and of.op != "quantity" and not is_coordinate
