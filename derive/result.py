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


@dataclass(frozen=True, repr=False)
class Result:
    """The derivation, its numerical confirmation, a study of each scenario, and the verdicts.

    `studies` is keyed by the scenario's name, in the order of the file.
    """

    paper: Paper
    derivation: Derivation
    confirmation: Confirmation
    studies: Mapping[str, Study]
    audit: Audit = field(default_factory=Audit)
    provenance: Provenance = field(default_factory=Provenance)

    @property
    def findings(self) -> tuple[Verdict, ...]:
        """The claims that are refuted or vacuous, in the order of the file."""
        return tuple(v for v in self.audit.verdicts if v.is_finding)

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
        return tuple(f"scenario {name}: {text}" for name, text in warnings)

    @property
    def faults(self) -> tuple[str, ...]:
        """A line for each step and each claim on which `derive` itself broke down."""
        return (*self.derivation.faults, *self.confirmation.faults, *self.audit.faults)

    def __repr__(self) -> str:
        counts = f"{len(self.studies)} scenario(s), {len(self.audit.verdicts)} claim(s)"
        return f"<Result of {self.paper.name}: {counts}, {len(self.findings)} finding(s)>"
