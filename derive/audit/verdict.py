"""What an audit returns.

Fields called `latex`, `printed`, `correct`, `marked` or `provisos` hold LaTeX that our own printers
wrote, and are safe to typeset. Every other string is plain text.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Outcome = Literal["verified", "supported", "refuted", "vacuous", "undecided", "unchecked"]
Severity = Literal["conclusion", "harmless", "misprint"]
Impact = Literal["result", "spoils result", "own parameters", "carried", "none", "other"]
Value = float | complex | bool | str

# A method names its grounds first. What is particular to one claim follows the first such break.
METHOD_BREAK = re.compile(r"[;:] |, (?=with )|(?<=[a-z)])\. (?=[A-Z])")
_METHOD_VALUE = re.compile(r": (-?\d[\d.]*(?:e[-+]\d+)?)(?:[;,]|$)")


def method_with_value(grounds: str, value: complex, digits: int) -> str:
    """The method of a quoted number that is right. `value_in_method` reads the value back."""
    return f"{grounds}: {value:.{digits}g}"


def value_in_method(method: str) -> float | None:
    """The value that `method_with_value` was given, if it is real."""
    value = _METHOD_VALUE.search(method)
    return float(value[1]) if value else None


@dataclass(frozen=True)
class Witness:
    """A point at which anyone can see the claim fail. Keys are the names of symbols.

    `state` is the equilibrium (or the state, for a claim at none), `others` the claim's own free
    symbols, and `scenario` the paper's parameter set, if the point is one.
    """

    parameters: Mapping[str, float]
    printed_value: Value
    true_value: Value
    state: Mapping[str, float] = field(default_factory=dict)
    others: Mapping[str, float | complex] = field(default_factory=dict)
    scenario: str | None = None
    remark: str = ""


@dataclass(frozen=True)
class Repair:
    """The least edit that makes a formula right, proved before it is offered.

    `printed` and `marked` are the formula before and after, with the edit in a `\\boxed`.
    `latex` is the repaired formula with no mark.
    """

    description: str
    printed: str
    marked: str
    latex: str


@dataclass(frozen=True)
class Sentence:
    """Words with formulas between them. `parts` are plain text and LaTeX in turn, text first."""

    parts: tuple[str, ...]

    @property
    def text(self) -> str:
        """The parts joined, with each formula between dollar signs."""
        return "".join(f"${part}$" if k % 2 else part for k, part in enumerate(self.parts))


@dataclass(frozen=True)
class Explanation:
    """What lets a reader check a finding.

    `error` states it. `remedy` leads to the formulas in `correct`; without any, it says what is
    true or that there is only the counterexample. `reason` needs no more than a calculator.
    `script` is Python that recomputes the finding without `derive`, or is empty. With
    `script_is_evidence` it samples or simulates, and so proves nothing.
    """

    error: Sentence
    remedy: Sentence
    correct: tuple[str, ...] = ()
    reason: tuple[Sentence, ...] = ()
    script: str = ""
    script_name: str = ""
    script_is_evidence: bool = False


@dataclass(frozen=True)
class Question:
    """A mismatch whose evidence is too weak to accuse. `doubt` says why.

    `derived` is the LaTeX of what the model gives in place of what is printed, `repair` the least
    edit that reconciles the two, and `witness` a point at which they differ. `failure` says how
    the claim fails as it was read.
    """

    doubt: str
    failure: str
    derived: str | None = None
    repair: Repair | None = None
    witness: Witness | None = None


@dataclass(frozen=True)
class Verdict:
    """The judgement of one claim.

    `statement` says in words what is claimed of `printed`, and `subject` is the LaTeX name of the
    quantity if there is one ("a_{22}"). `method` says how the verdict was reached, or why none was.
    `correct` is what should stand in place of `printed`. `readings` tells how ambiguous text was
    read. A finding (refuted or vacuous) has a `severity`, and `consequence` says how it was found.
    `inherits` lists every finding that the claim rests on, and `causes` those whose error it
    carries. `diagnosis` names a fault that no edit repairs.

    `impact` is the ground of the severity: the claim is itself a result, spoils the one that
    `spoils` names, does harm at the paper's own parameters, is only carried on, or changes nothing.

    A claim that holds may be qualified. `provisos` is the LaTeX of each relation that its proof
    needs and the claim leaves unsaid. `remarks` say that it holds at only some equilibria, under
    another convention or under another reading; `method` ends with them. `without_delay` marks a
    claim that was judged with the delays at zero, although they could matter.

    `fault` is empty unless `derive` itself broke down on this claim, and then says how. The
    `severity` of a finding is None if its consequences could not be computed.

    `place` is where the text has the claim, and `exact_place` the same with a PDF's boxes.
    `in_text` is "found", "differs" or "no place", or empty if the two were not compared, and
    `difference` says what the text has instead. `emended` is the reason for typing something else,
    and `worked_out` marks an `of` that is the typist's work. `undefined` pairs each printed symbol
    that is defined nowhere with its likely match. Only a finding has an `explanation`, and none if
    the budget ran out.

    `system` names the system that the claim is about. An undecided claim has a `question` if it
    fails as it was read. `by_assistant` marks a claim that an assistant drafted or changed.
    """

    id: str
    source: str
    kind: str
    verdict: Outcome
    method: str
    statement: str = ""
    subject: str = ""
    printed: tuple[str, ...] = ()
    inherits: tuple[str, ...] = ()
    correct: str | None = None
    witness: Witness | None = None
    repair: Repair | None = None
    readings: tuple[str, ...] = ()
    severity: Severity | None = None
    consequence: str = ""
    note: str = ""
    causes: tuple[str, ...] = ()
    diagnosis: str = ""
    fault: str = ""
    provisos: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    without_delay: bool = False
    place: str = ""
    in_text: str = ""
    difference: str = ""
    emended: str = ""
    worked_out: bool = False
    undefined: tuple[tuple[str, str], ...] = ()
    explanation: Explanation | None = None
    system: str = ""
    question: Question | None = None
    by_assistant: bool = False
    impact: Impact = "other"
    spoils: str = ""
    exact_place: str = ""

    @property
    def is_qualified(self) -> bool:
        """Whether the claim holds, and its verdict alone would say too much."""
        holds = self.verdict in ("verified", "supported")
        return holds and bool(self.provisos or self.remarks or self.without_delay)

    @property
    def is_finding(self) -> bool:
        return self.verdict in ("refuted", "vacuous")

    @property
    def is_decided(self) -> bool:
        return self.verdict not in ("undecided", "unchecked")


def offers_only_a_value(verdict: Verdict) -> bool:
    """Whether `correct` is what was derived for a printed 0. The error may lie in another line."""
    return verdict.kind == "formula" and verdict.printed == ("0",) and verdict.repair is None


@dataclass(frozen=True)
class Threshold:
    """A printed threshold beside the exact one, along one parameter of one scenario.

    `value` is None where the printed formula is not real. `exact` lists the intervals of `span`
    on which the guaranteed property really holds.
    """

    claim: str
    name_latex: str
    formula_latex: str
    value: float | None
    guarantee: str
    verdict: Outcome
    scenario: str
    parameter: str
    span: tuple[float, float]
    exact: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Audit:
    """The verdicts in the order of the file, and the table of thresholds."""

    verdicts: tuple[Verdict, ...] = ()
    thresholds: tuple[Threshold, ...] = ()
    seed: int = 0

    @property
    def faults(self) -> tuple[str, ...]:
        """A line for each claim on which `derive` itself broke down."""
        return tuple(f"claim {v.id}: {v.fault}" for v in self.verdicts if v.fault)
