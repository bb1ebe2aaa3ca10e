"""When a claim that fails is a question for the reviewer, and no accusation.

A small edit leaves at least half of the symbols and numbers in place. The printed formula must have
three symbols or more and the repaired one two, and the true value must not be a bare number. For a
rescaling, one substitution must be to blame.

A later claim that rests on a question keeps its verdict, with a remark, if it holds with that one
as printed. It is `undecided` if it uses that one's name and holds only with it corrected. It is a
finding if it fails both ways, and a question too if it takes over the error or no correction is
known.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import sympy as sp

from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.verdict import Witness
from derive.audit.wording import listed
from derive.model.claim import Claim
from derive.notation.tree import Formula

if TYPE_CHECKING:
    from derive.audit.repair.smallest import Repaired

# In a formula with fewer symbols, one edit reaches almost any short expression by chance.
FEWEST_SYMBOLS = 3
FEWEST_SYMBOLS_REPAIRED = 2
# A small edit adds or removes at most so many symbols and numbers, or this share of them all.
MOST_EDITED, LARGEST_SHARE = 3, 0.25
GUESS = "what the formula stands for is a guess"
ROUGH = "the text gives the number as an approximation"
# An approximation that is off by more than this share is an error, whatever sign precedes it.
ROUGHEST = 0.1


def rests_on(names: Sequence[str]) -> str:
    return f"it rests on {listed(names)}, which {'are' if len(names) > 1 else 'is'} in question"


def is_near_miss(witness: Witness | None) -> bool:
    """Whether a number that fails may be a fair approximation, for all that its witness shows."""
    if witness is None:
        return True
    printed, true = witness.printed_value, witness.true_value
    if isinstance(printed, str) or isinstance(true, str):
        return True
    # 14 is "about 10", although that is off by more than a tenth.
    is_one_figure = complex(f"{true:.1g}") == printed
    return is_one_figure or abs(printed - true) <= ROUGHEST * abs(true)


def _count(formulas: Iterable[Formula], *ops: str) -> int:
    return sum(node.op in ops for formula in formulas for _, node in formula.tree.walk())


def is_tiny(claim: Claim) -> bool:
    return _count(claim.printed, "symbol") < FEWEST_SYMBOLS


def is_telling(claim: Claim, judgement: Judgement, repaired: Repaired | None) -> bool:
    """Whether one small edit repairs the claim, and could hardly do so by chance."""
    if repaired is None or is_tiny(claim):
        return False
    changes, edited = repaired.edit.changes, repaired.claim.printed
    is_renaming = all(new.op == "symbol" for _, new in changes)
    if len(changes) > 1 and not is_renaming:
        return False
    is_constant = isinstance(judgement.correct, sp.Expr) and judgement.correct.is_number
    if is_constant or _count(edited, "symbol") < FEWEST_SYMBOLS_REPAIRED:
        return False
    fewer, more = sorted(_count(f, "symbol", "number") for f in (claim.printed, edited))
    return more - fewer <= max(min(MOST_EDITED, fewer), LARGEST_SHARE * more)


def has_correction(scope: Scope) -> bool:
    """Whether later claims can be judged with the truth in the place of this one."""
    claim = scope.claim
    if claim.kind == "solution":
        return scope.root() is not None
    return claim.kind == "step" or (
        claim.kind in ("formula", "equation", "condition") and bool(claim.of)
    )
