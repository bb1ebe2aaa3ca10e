"""Parameter sets as scenarios, and which of them is in force at each place."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Any

from derive.importers.manuscript.ledger import Ledger
from derive.importers.manuscript.statements import Statement
from derive.importers.manuscript.text import Span
from derive.importers.manuscript.values import Setting, settings
from derive.importers.system import scan_range

MAX_SCENARIOS = 12

CRITICAL = r"critical|hopf|bifurcat|threshold|los(es|ing|t) (its )?stability"
_KEPT = r"\b(other|remaining|rest of|same|above|unchanged|fixed|as in|as before)\b"


@dataclass(eq=False)
class Scenario:
    """Values as printed, by name. `source` is where the text gives them."""

    name: str
    source: str
    values: dict[str, str]
    initial: dict[str, str] = field(default_factory=dict)
    vary: dict[str, list[float]] = field(default_factory=dict)

    def size_of(self, parameter: str) -> float:
        above, _, below = self.values.get(parameter, "0").partition("/")
        return float(above) / float(below or 1)


@dataclass(frozen=True)
class Use:
    """From `span` on, the text works with this scenario; or with values that make none."""

    span: Span
    scenario: Scenario | None
    doubt: str = ""


class Scenarios:
    """`omitted` says of each set that made no scenario where it is, and why."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.reader = ledger, ledger.reader
        self.manuscript = self.reader.manuscript
        self.delays = self.reader.reading.delays
        self.needed = [p for p in self.reader.reading.parameters if p not in self.delays]
        self.all: list[Scenario] = []
        self.uses: list[Use] = []
        self.omitted: list[str] = []
        for setting in self._merged(settings(self.reader)):
            if not self._quotes_delay(setting):
                self._add(setting)

    def is_critical(self, statement: Statement) -> bool:
        """Whether the words just before it call a value critical."""
        return self.manuscript.says(
            rf"({CRITICAL})[^§]{{0,40}}\W*$", self.manuscript.before(statement)
        )

    def near(self, statement: Statement) -> Use | None:
        """The values in force: those of the same sentence, or else the last in the section."""
        same = [use for use in self.uses if use.span == self.manuscript.sentence(statement.start)]
        if len(same) > 1:
            return replace(same[0], doubt="the sentence has several parameter sets")
        section = self.manuscript.section(statement.start)[0]
        earlier = [use for use in self.uses if section <= use.span[0] <= statement.start]
        return same[0] if same else earlier[-1] if earlier else None

    def in_force(self, statement: Statement) -> Use | None:
        """Failing a set nearby, the last one before, which is in doubt if there are others."""
        # A table may float to a later page than the numbers that come of it.
        earlier = [use for use in self.uses if use.span[0] < statement.start] or self.uses[:1]
        if (use := self.near(statement)) or not earlier:
            return use
        others = {use.scenario for use in self.uses} - {earlier[-1].scenario}
        return replace(earlier[-1], doubt="the parameter set is given elsewhere" * bool(others))

    def negative(self) -> list[str]:
        return [p for s in self.all for p, value in s.values.items() if value.startswith("-")]

    def tables(self) -> dict[str, dict[str, Any]]:
        """A delay that the text leaves open is zero. If nothing is scanned, the delays are."""
        if self.all and not any(scenario.vary for scenario in self.all):
            largest = {d: max(s.size_of(d) for s in self.all) for d in self.delays}
            self.all[0].vary = {delay: scan_range(size) for delay, size in largest.items()}
        return {
            s.name: {
                "source": s.source,
                "parameters": {
                    p: _for_toml(s.values.get(p, "0")) for p in self.reader.reading.parameters
                },
                "initial": {x: _for_toml(value) for x, value in s.initial.items()},
                "vary": s.vary,
            }
            for s in self.all
        }

    def _merged(self, found: list[Setting]) -> list[Setting]:
        """Join the first set to what follows in its section, while that only completes it."""
        merged: list[Setting] = []
        section = self.manuscript.section
        for setting in found:
            last = merged[-1] if merged else None
            if (
                last
                and all(self._missing(earlier) for earlier in merged)
                and section(last.span[0]) == section(setting.span[0])
                and last.values.keys().isdisjoint(setting.values)
            ):
                last.values |= setting.values
                last.initial |= setting.initial
                last.statements += setting.statements
                last.spoilt = last.spoilt or setting.spoilt
            else:
                merged.append(setting)
        return merged

    def _missing(self, setting: Setting) -> list[str]:
        return [p for p in self.needed if p not in setting.values]

    def _quotes_delay(self, setting: Setting) -> bool:
        """Whether it is a result, as in "a Hopf bifurcation at tau = 1.234", and no choice."""
        statement = setting.statements[0]
        precise = len(statement.equal[-1].partition(".")[2]) > 1
        return precise and len(setting.values) == 1 and self.is_critical(statement)

    def _add(self, setting: Setting) -> None:
        base = next((use.scenario for use in reversed(self.uses) if use.scenario), None)
        scenario, doubt = base, setting.doubt
        if setting.values or setting.spoilt:
            changes = set(setting.values) - set(self.delays)
            if self._missing(setting) and changes and not self.manuscript.says(_KEPT, setting.span):
                doubt = "the other parameters may not be those of the set before"
            scenario = self._scenario(setting, base if self._missing(setting) else None, doubt)
            # A lone value in the analysis, such as "for tau = 0", starts no numerical example.
            if scenario or setting.spoilt or len(setting.values) > 2 or self.uses:
                self.uses.append(Use(setting.span, scenario, doubt))
        if scenario:
            self.ledger.understood.update(setting.statements)
            if len(setting.initial) == len(self.reader.model.variables):
                scenario.initial = setting.initial

    def _scenario(self, setting: Setting, base: Scenario | None, doubt: str) -> Scenario | None:
        """The scenario with these values, and otherwise those of `base`."""
        place = self.manuscript.place(setting.statements[0].start)
        values = (base.values if base else {}) | setting.values
        missing = self._missing(setting)
        # A set that lacks only a value or two is more likely a slip than a variation.
        inherits = base and not (doubt and len(missing) < len(setting.values))
        faults = [
            setting.spoilt,
            "a function of the model has no form" * bool(self.reader.model.specialised.functions),
            f"no value for {', '.join(missing)}" * bool(missing and not inherits),
        ]
        if not any(faults) and (known := next((s for s in self.all if s.values == values), None)):
            return known
        faults.append(f"past the limit of {MAX_SCENARIOS} sets" * (len(self.all) >= MAX_SCENARIOS))
        if fault := next(filter(None, faults), ""):
            if setting.spoilt or len(setting.values) > 2 or self.all:
                self.omitted += [f"{place}: {fault}"] * (f"{place}: {fault}" not in self.omitted)
            return None
        self.all.append(
            Scenario(f"set_{len(self.all) + 1}", place, values, base.initial if base else {})
        )
        return self.all[-1]


def _for_toml(text: str) -> int | float | str:
    if re.fullmatch(r"-?\d{1,15}", text):
        return int(text)
    return text if "/" in text or len(text) > 15 else float(text)
