"""What a check finds, before it is repaired, ranked and put into words."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NoReturn

from derive.audit.proof.provisos import merged
from derive.audit.sampling.points import Points
from derive.audit.verdict import Outcome, Witness
from derive.model.claim import Claim
from derive.notation.atoms import Relation
from derive.numeric.evaluate.arithmetic import Array

_WORST_FIRST: tuple[Outcome, ...] = ("refuted", "vacuous", "undecided", "supported", "verified")


class Wanted(Enum):
    """How much of a judgement its asker will read. A check may spare itself the rest."""

    EVERYTHING = auto()
    # A witness is confirmed, but nobody sees it, so the first one will do.
    OUTCOME = auto()
    # Also, `supported` is as good as `verified`.
    TRUTH = auto()


# Set by the judge for each attempt, so that one attempt inside another has its own.
WANTED = ContextVar("wanted", default=Wanted.EVERYTHING)


class Missing(Enum):
    """What a claim speaks of, and which is shown not to exist."""

    EQUILIBRIUM = auto()
    REAL_VALUE = auto()


class Shown(Enum):
    """What a witness shows, where the kind of the claim leaves that open."""

    # The equilibrium is not even locally stable.
    INSTABILITY = auto()
    # A Lyapunov function grows along solutions.
    GROWTH = auto()
    # The state is the start of a solution that breaks the claim.
    SOLUTION = auto()


# The true value in a witness, for a quantity that grows without bound.
UNBOUNDED = "unbounded"


@dataclass(frozen=True)
class Target:
    """What a repaired formula must give at some points; one of the last three is set.

    `values` has an array for each entry of a formula, or is empty if printed relations must just
    hold. `truth` says where printed conditions must hold. `accepts` tests a formula's values.
    """

    points: Points
    values: Sequence[Array] | None = None
    truth: Array | None = None
    accepts: Callable[[Array], bool] | None = None


@dataclass(frozen=True)
class Judgement:
    """The outcome of a check, and the method that reached it.

    `correct` is what should have been printed: expressions, relations or LaTeX. `target` computes
    what a repair must give. `slight` says why a refutation leaves the sense of a stated result
    intact, if it does. `as_printed` are the refuted premises that were left uncorrected.
    `readings` is the LaTeX of another reading of the text, if only that one holds. `point` is
    where the witness is. `provisos` are relations that a proof needs and the claim leaves unsaid.
    `remarks` are clauses that qualify a claim that holds. With `doubt`, a failure is only a
    question, for that reason. `mismatch` tells how a rescaling fails. `entry` is the claim of
    the entry that fails, in a tuple or matrix that is judged entry by entry.

    `method` is for the reader alone. `is_identity` marks a proof of equations. A failure's
    explanation and script go by these: `missing`; `shown`; `divergence`, the reason why an integral
    diverges; `property_never_holds`, where a necessary condition is vacuous on account of its
    property; and `fails_as_printed_too`, where the failure is shown with every refuted premise
    corrected.
    """

    outcome: Outcome
    method: str
    witness: Witness | None = None
    correct: Any = None
    target: Callable[[], Target] | None = None
    slight: str = ""
    as_printed: frozenset[str] = frozenset()
    readings: tuple[str, ...] = ()
    point: Points | None = None
    diagnosis: str = ""
    provisos: tuple[Relation, ...] = ()
    remarks: tuple[str, ...] = ()
    doubt: str = ""
    mismatch: Any = None
    entry: Claim | None = None
    is_identity: bool = False
    missing: Missing | None = None
    shown: Shown | None = None
    divergence: str = ""
    property_never_holds: bool = False
    fails_as_printed_too: bool = False

    @property
    def fails(self) -> bool:
        return self.outcome in ("refuted", "vacuous")

    @property
    def holds(self) -> bool:
        return self.outcome in ("verified", "supported")


NEVER_REAL = Judgement(
    "vacuous", "proved with z3: the formula is never real", missing=Missing.REAL_VALUE
)


def weakest(judgements: Sequence[Judgement]) -> Judgement:
    """The judgement of a claim that asserts all of several things."""
    worst = min(judgements, key=lambda j: _WORST_FIRST.index(j.outcome))
    if not worst.holds:
        return worst
    provisos = (proviso for judgement in judgements for proviso in judgement.provisos)
    remarks = dict.fromkeys(remark for judgement in judgements for remark in judgement.remarks)
    is_identity = all(judgement.is_identity for judgement in judgements)
    return replace(
        worst, provisos=tuple(merged(provisos)), remarks=tuple(remarks), is_identity=is_identity
    )


class Settled(Exception):
    """Ends a check early, where a quantity that it needs turns out not to exist."""

    def __init__(self, judgement: Judgement) -> None:
        self.judgement = judgement


def undecided(reason: str) -> NoReturn:
    raise Settled(Judgement("undecided", reason))
