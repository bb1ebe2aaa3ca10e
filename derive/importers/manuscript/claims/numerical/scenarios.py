"""Parameter sets as scenarios, and which of them may be in force at each place."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from derive.document.document import Span
from derive.importers.manuscript.claims.ledger import Ledger
from derive.importers.manuscript.claims.numerical.examples import size_of
from derive.importers.manuscript.claims.numerical.settings import (
    DECIMAL_COMMA,
    Setting,
    in_sentences,
)
from derive.importers.manuscript.claims.numerical.tables import in_tables
from derive.importers.manuscript.systems import System
from derive.importers.system import scan_range
from derive.model.schema import MAX_DURATION

MAX_SCENARIOS = 12
# A number is compared with its value in so many sets, the nearest first.
MAX_RIVALS = 8
_CHANGED = r"\b(increas|decreas|reduc|doubl|halv|chang|rais|lower|vary|varie)\w*"
_KEPT = r"\b(other|remaining|rest of|same|above|unchanged|fixed|as in|as before|Table)\b"

Essence = tuple[tuple[str, float], ...]


@dataclass(eq=False)
class ParameterSet:
    """The values in force from `span` on. `missing` are the parameters that have none.

    `own` names those that the text gives there; the others carry over, from the whole set `base`.
    """

    span: Span
    values: dict[str, str]
    initial: dict[str, str]
    missing: list[str]
    own: list[str] = field(default_factory=list)
    doubt: str = ""
    table: str | None = None
    base: ParameterSet | None = None

    @cached_property
    def essence(self) -> Essence:
        """What two spellings of one set have in common."""
        return tuple(sorted((name, size_of(value)) for name, value in self.values.items()))


class Scenarios:
    """The parameter sets of one system. A set becomes a scenario once a claim needs it."""

    def __init__(self, ledger: Ledger, system: System) -> None:
        self.ledger, self.document, self.system = ledger, ledger.document, system
        model = system.model
        self.needed = [p.name for p in model.parameters if p not in model.delays]
        self.sets: list[ParameterSet] = []
        self._names: dict[Essence, str] = {}
        if model.specialised.functions:
            return
        self._tables = list(in_tables(self.document, system))
        settings = in_sentences(self.document, system, set(system.statements)) + self._tables
        for instance in system.instances:
            span = instance.statement.start, instance.statement.start + 1
            settings.append(Setting(span, dict(instance.values)))
        self._base: ParameterSet | None = None
        if not self.needed:
            self._add(Setting((system.start, system.start)))
        for setting in sorted(settings, key=lambda setting: setting.span[0]):
            self._add(setting)

    def _add(self, setting: Setting) -> None:
        last = self.sets[-1] if self.sets else None
        is_alone = len(setting.values) < min(2, len(self.needed))
        is_a_case = is_alone and set(setting.values.values()) <= {"0", "1"}
        is_a_case &= not self.document.says(r"^\W*(take|choose|fix)\b", setting.span)
        if is_a_case and (last is None or self._section(last.span) != self._section(setting.span)):
            return  # "For tau = 0" in the analysis starts no numerical example.
        values, doubt = dict(setting.values), setting.doubt
        lacking = [name for name in self.needed if name not in values]
        cited = self._cited_table(setting)
        base = last if last and last.missing else self._base
        if lacking and cited:
            values, doubt = cited.values | values, doubt or cited.doubt
        elif lacking and base:
            values, doubt = base.values | values, doubt or base.doubt
            changes = set(setting.values) & set(base.values) & set(self.needed)
            if changes and not self.document.says(_KEPT, setting.span):
                doubt = doubt or "the other parameters may not be those of the set before"
        elif lacking and self._tables and setting.table is None:
            # A table may float to a later page than the numbers that come of it.
            values = self._tables[0].values | values
            doubt = doubt or "the other parameters are taken from a later table"
        values = {n: v for n, v in values.items() if n not in setting.spoilt and self._fits(n, v)}
        own = {name: value for name, value in values.items() if name in setting.values}
        found = ParameterSet(
            setting.span,
            values,
            (last.initial if last else {}) | setting.initial,
            [name for name in self.needed if name not in values],
            list(setting.values),
            doubt,
            setting.table,
            base if lacking and base and not base.missing else None,
        )
        completes = base is not None and bool(base.missing)
        if not found.missing and (
            completes or not self._base or 2 * len(lacking) < len(self.needed)
        ):
            is_a_variant = setting.table is not None and last and last.span == setting.span
            self._base = self._base if is_a_variant and self._base else found
        if setting.spoilt:
            fault = f"the value of {', '.join(sorted(setting.spoilt))} cannot be read"
            if any(DECIMAL_COMMA.search(s.text) for s in setting.statements):
                fault += "; a decimal needs a point"
            self.ledger.warnings.append(f"{self.document.where(setting.span[0])}: {fault}.")
        if last and last.base and found.base and not set(last.own) <= set(found.own):
            # One change after another may or may not keep the first.
            self.sets.append(replace(found, values=last.values | own, own=[]))
        self.sets.append(found)
        for statement in setting.statements:
            if self.ledger.is_open(statement) and not setting.spoilt:
                self.ledger.listed[statement] = "parameter values"

    def _fits(self, name: str, value: str) -> bool:
        (parameter,) = (p for p in self.system.model.parameters if p.name == name)
        if parameter in self.system.model.delays:
            return 0 <= size_of(value) <= MAX_DURATION
        return size_of(value) >= 0 or not parameter.is_nonnegative

    def _section(self, span: Span) -> Span:
        return self.document.section(span[0])

    def _cited_table(self, setting: Setting) -> Setting | None:
        cited = (t for t in self._tables if self._cites(setting.span, t.table))
        return None if setting.table is not None else next(cited, None)

    def _cites(self, span: Span, table: str | None) -> bool:
        return bool(table) and self.document.says(rf"{re.escape(table or '')}(?!\.?\d)", span)

    def at(self, offset: int) -> list[ParameterSet]:
        """The sets that a number at `offset` may be for, that in force first."""
        sentence, part = self.document.sentence(offset), self.document.part(offset)
        paragraph = self.document.paragraph(offset)
        earlier = [s for s in reversed(self.sets) if s.span[0] <= offset]
        later = [s for s in self.sets if s.span[0] > offset]

        def rank(found: ParameterSet) -> int:
            if sentence[0] <= found.span[0] < sentence[1]:
                return 0
            if self._cites(sentence, found.table):
                return 1
            own = self.document.part(found.span[0] + 1)
            is_a_caption = own is not None and own is not part and own.role == "caption"
            is_a_variant = 2 * len(found.own) < len(self.needed) and found.base is not None
            if is_a_caption:
                return 5
            is_in_paragraph = paragraph[0] <= found.span[0] < paragraph[1]
            if found.span[0] > offset:
                return 3 if is_in_paragraph and not (is_a_variant or found.missing) else 5
            if is_in_paragraph:
                return 2
            return 5 if is_a_variant else 4

        ranked = sorted([*earlier, *later], key=rank)
        if ranked and ranked[0].table is not None:
            ranked.insert(0, next(s for s in self.sets if s.span == ranked[0].span))
        if ranked and ranked[0].missing:
            # The rest of a set may follow the first number that comes of it.
            whole = (s for s in later if not s.missing and s.span[0] < paragraph[1])
            ranked = [*whole, *ranked]
        distinct: dict[Essence, ParameterSet] = {}
        for found in ranked:
            distinct.setdefault(found.essence, found)
        return list(distinct.values())[:MAX_RIVALS]

    def doubt(self, found: ParameterSet, offset: int) -> str:
        """Why a number at `offset` may be for other values."""
        if found.doubt:
            return found.doubt
        if self._section(found.span) != self.document.section(offset):
            return "the parameter set is given elsewhere"
        if self.document.says(_CHANGED, (found.span[1], offset)):
            return "the text may change a parameter in words"
        return ""

    def table(self, found: ParameterSet) -> tuple[str, dict[str, Any]] | None:
        """The name and table of its scenario; None if there are too many."""
        tables, model = self.ledger.scenarios[self.system], self.system.model
        essence = found.essence
        if essence not in self._names:
            if len(tables) >= MAX_SCENARIOS:
                return None
            name = self._names[essence] = f"set_{len(tables) + 1}"
            unset = {p.name: "0" if p in model.delays else "1" for p in model.parameters}
            tables[name] = {
                "source": found.table or self.document.where(found.span[0]),
                "parameters": {p: _for_toml(v) for p, v in (unset | found.values).items()},
                "vary": {},
            }
            if found.missing:
                names = ", ".join(found.missing)
                note = f"The paper has no value for {names}. No claim depends on the 1 put here."
                tables[name] |= {"ours": True, "note": note}
        return self._names[essence], tables[self._names[essence]]

    def start(self, found: ParameterSet, table: dict[str, Any]) -> None:
        """Have the scenario simulate from the paper's initial state, if that is whole."""
        if len(found.initial) == len(self.system.model.variables):
            table["initial"] = {x: _for_toml(value) for x, value in found.initial.items()}

    def keep_one(self) -> None:
        """A report has numerical results for the first whole set, also if no claim is about it."""
        whole = [s for s in self.sets if not s.missing and s.own]
        tables = self.ledger.scenarios[self.system]
        if tables or not whole or not (entered := self.table(whole[0])):
            return
        self.start(whole[0], entered[1])
        if len(delays := self.system.model.delays) == 1:
            largest = max(size_of(s.values.get(delays[0].name, "0")) for s in whole)
            entered[1]["vary"] = {delays[0].name: scan_range(largest)} if largest else {}

    def omitted(self) -> Iterator[str]:
        """The last of the sets that lack values, if none is whole."""
        if self.sets and all(s.missing for s in self.sets) and len(self.sets[-1].values) > 2:
            where, names = self.document.where(self.sets[-1].span[0]), self.sets[-1].missing
            yield f"The parameter set at {where} has no value for {', '.join(names)}."


def _for_toml(text: str) -> int | float | str:
    if re.fullmatch(r"-?\d{1,15}", text):
        return int(text)
    return text if "/" in text or len(text) > 15 else float(text)
