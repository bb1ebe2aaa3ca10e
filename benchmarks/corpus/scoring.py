"""Score the JSON of one check against the document's label."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from benchmarks.corpus.documents import KnownError, Label, Printed
from benchmarks.corpus.places import Places, meet, places
from benchmarks.corpus.systems import difference

FINDINGS = ("refuted", "vacuous")
DECIDED = ("verified", "supported", *FINDINGS)
TO_CHECK = "to be checked against the text"

# These kinds of claim speak of single entries; any other speaks of a result as a whole.
_BY_ENTRY = ("formula", "number", "solution")
_MATRIX = re.compile(r"\\begin\{\w*(?:matrix|array)\}(?:\{[lcr]+\})?(.*?)\\end", re.DOTALL)
_DECIMAL = re.compile(r"\d+(?:\.\d+)?")


@dataclass(frozen=True)
class Claim:
    id: str
    kind: str
    verdict: str
    place: Places
    statement: str
    printed: tuple[str, ...]
    system: str
    is_question: bool
    method: str

    @property
    def entries(self) -> int:
        """How many nonzero entries it prints."""
        return sum(cell.strip() != "0" for formula in self.printed for cell in _cells(formula))

    @property
    def is_matrix(self) -> bool:
        """Whether it has several columns; a state is printed as one."""
        return any(_MATRIX.search(formula) and "&" in formula for formula in self.printed)

    def quotes(self, value: float) -> bool:
        return abs(value) in map(float, _DECIMAL.findall(" ".join(self.printed)))


@dataclass(frozen=True)
class Score:
    """`model` is None without a labelled system, and else says what is wrong, if anything.

    `missed` pairs each undecided result with the reason. Each error is "found", "asked" or
    "missed". Each finding is "known", "real", "false" or TO_CHECK.
    """

    model: str | None
    is_listed: bool
    results: int
    missed: list[tuple[Printed, str]]
    errors: list[tuple[KnownError, str]]
    findings: list[tuple[Claim, str]]
    questions: int

    @property
    def decided(self) -> int:
        return self.results - len(self.missed)


def score(label: Label, output: dict[str, Any], locate: Callable[[str], Places] = places) -> Score:
    claims = [_claim(claim, locate(claim["place"] or "")) for claim in output.get("claims", [])]
    faults = [_fault(label, system) for system in output.get("systems", [])]
    model = faults[0] if faults else "no system is listed"
    return Score(
        model if label.readings else None,
        "" in faults,
        len(label.results),
        _missed(label.results, claims),
        [(error, _fate(error, claims)) for error in label.errors],
        [(claim, _standing(claim, label)) for claim in claims if claim.verdict in FINDINGS],
        sum(claim.is_question for claim in claims),
    )


def _claim(claim: dict[str, Any], place: Places) -> Claim:
    return Claim(
        claim["id"],
        claim["kind"],
        claim["verdict"],
        place,
        claim["statement"],
        tuple(claim["printed"]),
        claim.get("system") or "",
        bool(claim.get("question")),
        claim["method"],
    )


def _cells(formula: str) -> list[str]:
    if matrix := _MATRIX.search(formula):
        return re.split(r"&|\\\\", matrix[1])
    return [formula]


def _fault(label: Label, system: dict[str, Any]) -> str | None:
    equations = system["equations"]
    if isinstance(equations, list):
        equations = dict(zip(system["variables"], equations, strict=True))
    faults = [
        difference(reading, label.definitions, equations, label.optional)
        for reading in label.readings
    ]
    return "" if "" in faults else next(iter(faults), None)


def _missed(results: tuple[Printed, ...], claims: list[Claim]) -> list[tuple[Printed, str]]:
    """A claim counts for one result only, and a claim that is made twice counts once."""
    distinct = {
        (claim.system, claim.place, claim.statement, claim.printed): claim
        for claim in claims
        if claim.verdict in DECIDED
    }
    free = sorted(distinct.values(), key=lambda claim: _extent(claim.place))
    reasons = {}
    # A result with a value, or with a short place, has the fewest claims to choose from.
    for result in sorted(results, key=lambda result: (result.value is None, _extent(result.place))):
        whole = max(result.parts, 1)
        taken, parts = [], 0
        for claim in free:
            if parts < whole and _is_about(claim, result):
                taken.append(claim)
                parts += claim.entries if claim.kind in _BY_ENTRY and result.parts else whole
        if 2 * parts > whole:
            free = [claim for claim in free if claim not in taken]
        else:
            reasons[result] = _reason(result, parts, claims)
    return [(result, reasons[result]) for result in results if result in reasons]


def _extent(place: Places) -> int:
    return sum(p.box[3] - p.box[1] if p.box else p.last - p.first + 1 for p in place)


def _is_about(claim: Claim, result: Printed) -> bool:
    if result.value is not None and not claim.quotes(result.value):
        return False
    if claim.is_matrix and result.kind not in ("matrix", "equation", "step"):
        return False
    return result.fits(claim.kind) and meet(claim.place, result.place)


def _reason(result: Printed, parts: int, claims: list[Claim]) -> str:
    there = [claim for claim in claims if meet(claim.place, result.place)]
    about = [claim for claim in there if _is_about(claim, result)]
    if open_claims := [claim for claim in about if claim.verdict not in DECIDED]:
        claim = open_claims[0]
        return (
            f"{claim.id} is {'a question' if claim.is_question else claim.verdict}: {claim.method}"
        )
    if parts:
        return f"only {parts} of its {result.parts} parts are decided"
    if there:
        kinds = ", ".join(sorted({claim.kind for claim in there}))
        return f"the claims there ({kinds}) are about something else"
    return "no claim"


def _is_at(claim: Claim, error: KnownError) -> bool:
    return error.fits(claim.kind) and meet(claim.place, error.place)


def _fate(error: KnownError, claims: list[Claim]) -> str:
    there = [claim for claim in claims if _is_at(claim, error)]
    if any(claim.verdict in FINDINGS for claim in there):
        return "found"
    return "asked" if any(claim.is_question for claim in there) else "missed"


def _standing(finding: Claim, label: Label) -> str:
    verdicts = {
        judgement.verdict
        for judgement in label.judged
        if judgement.claim == finding.kind and meet(judgement.place, finding.place)
    }
    if verdicts:
        return "false" if "false" in verdicts else "real"
    return "known" if any(_is_at(finding, error) for error in label.errors) else TO_CHECK
