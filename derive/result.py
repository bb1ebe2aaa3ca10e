"""Everything that is known about one paper, ready to render."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, get_args

from derive.audit.verdict import Audit, Outcome, Verdict

if TYPE_CHECKING:
    from derive.confirm.confirmation import Confirmation
    from derive.model.paper import Paper
    from derive.numeric.study import Study
    from derive.symbolic.derivation import Derivation

# In place of the version of a library that has a released key, and that no result depends on.
NOT_USED = "not used"


@dataclass(frozen=True)
class Provenance:
    """What it takes to get the same result again. It holds no date and no path.

    `versions` maps "derive", "python" and each library to its version, `seeds` each random
    method to its seed. `input_hash` is the SHA-256 of the paper file's text. `source` is what to
    give `derive check` for this paper. `overrides` holds the parameter values of `--set`.
    """

    versions: Mapping[str, str] = field(default_factory=dict)
    seeds: Mapping[str, int] = field(default_factory=dict)
    input_hash: str = ""
    source: str = ""
    overrides: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Coverage:
    """Of the `displays` of the text, `checked` hold a claim that was decided.

    `listed` are those of the rest that are the model or a definition.
    """

    checked: int
    displays: int
    listed: int

    @property
    def fraction(self) -> float:
        return self.checked / self.displays if self.displays else 0.0


@dataclass(frozen=True, repr=False)
class Result:
    """The derivation, its numerical confirmation, a study of each scenario, and the verdicts.

    `studies` is keyed by the scenario's name, in the order of the file. `audit` has the verdicts
    on every system, and the rest describes the main one. `systems` holds a result for each
    further one, with its own studies and verdicts and an empty derivation.
    """

    paper: Paper
    derivation: Derivation
    confirmation: Confirmation
    studies: Mapping[str, Study]
    audit: Audit = field(default_factory=Audit)
    provenance: Provenance = field(default_factory=Provenance)
    systems: tuple[Result, ...] = ()

    @property
    def findings(self) -> tuple[Verdict, ...]:
        """The claims that are refuted or vacuous, in the order of the file."""
        return tuple(v for v in self.audit.verdicts if v.is_finding)

    @property
    def questions(self) -> tuple[Verdict, ...]:
        """The undecided claims that fail as they were read, in the order of the file."""
        return tuple(v for v in self.audit.verdicts if v.question)

    @property
    def coverage(self) -> Coverage | None:
        """How much of the text was checked, or None without a text."""
        if not self.paper.text_digest:
            return None
        decided = {v.id for v in self.audit.verdicts if v.is_decided}
        displays = self.paper.displays
        rest = [display for display in displays if decided.isdisjoint(display.claims)]
        listed = sum(bool(display.listed) for display in rest)
        return Coverage(len(displays) - len(rest), len(displays), listed)

    @property
    def withdrawn(self) -> dict[str, str]:
        """By id, the findings that ceased to be when an assistant changed or removed the claim."""
        standing = {verdict.id for verdict in self.findings}
        return {name: how for name, how in self.paper.withdrawn.items() if name not in standing}

    @property
    def counts(self) -> dict[str, int]:
        """How many claims got each verdict, zeros included."""
        tally = Counter(v.verdict for v in self.audit.verdicts)
        return {outcome: tally[outcome] for outcome in get_args(Outcome)}

    @property
    def text_counts(self) -> dict[str, int]:
        """How the claims stand to the text. The last two need no text, and overlap the rest."""
        verdicts = self.audit.verdicts
        tally = Counter(v.in_text for v in verdicts)
        accounted_for = sum(v.in_text == "differs" and bool(v.emended) for v in verdicts)
        return {
            "found": tally["found"],
            "mistyped": tally["differs"] + tally["no place"] - accounted_for,
            "not_compared": tally[""],
            "emended": sum(bool(v.emended) for v in verdicts),
            "worked_out": sum(v.worked_out for v in verdicts),
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the studies warn of, and the scenarios to which a general formula does not apply."""
        warnings = [(name, text) for name, s in self.studies.items() for text in s.warnings]
        warnings += [(zero.scenario, zero.warning) for zero in self.confirmation.zero_divisors]
        lines = [f"scenario {name}: {text}" for name, text in warnings]
        unstudied = {f"scenario {name}" for name in self.paper.scenarios.keys() - self.studies}
        if not self.paper.is_further:
            left_out = (s for s in self.derivation.skipped if s.step in unstudied)
            lines += [f"{s.step} is left out: {s.reason}" for s in left_out]
        for system in self.systems:
            own = (*system.warnings, *system.derivation.left_out)
            lines += [f"system {system.paper.system}, {line}" for line in own]
        return tuple(lines)

    @property
    def faults(self) -> tuple[str, ...]:
        """A line for each step and each claim on which `derive` itself broke down."""
        further = (
            f"system {system.paper.system}, {line}"
            for system in self.systems
            for line in system.derivation.faults
        )
        return (*self.derivation.faults, *self.confirmation.faults, *further, *self.audit.faults)

    def __repr__(self) -> str:
        counts = f"{len(self.studies)} scenario(s), {len(self.audit.verdicts)} claim(s)"
        return f"<Result of {self.paper.name}: {counts}, {len(self.findings)} finding(s)>"
