"""All the systems of a document, with the main one chosen."""

from __future__ import annotations

import re
from functools import cached_property
from typing import Any

from derive.document.document import Document
from derive.document.statements import Statement
from derive.document.symbols import base, occurrences
from derive.errors import InputError
from derive.importers.document import COMMENT
from derive.importers.manuscript.systems import comparison
from derive.importers.manuscript.systems.assumptions import assumptions
from derive.importers.manuscript.systems.displayed import Displayed, in_argument
from derive.importers.manuscript.systems.refusal import other_kinds, without_system
from derive.importers.manuscript.systems.rescaling import Rescaling, rescaling
from derive.importers.manuscript.systems.sorting import Refused, Sorting
from derive.importers.manuscript.systems.subjects import Subjects
from derive.importers.manuscript.systems.system import System

MAX_SYSTEMS = 12
# A paper with more systems than this reviews those of others.
_CROWD = 8
_OLD_UNITS = (
    r"\b(original|(?<!non-)(?<!non )(?<!\w-)dimensional|physical|un-?scaled) "
    r"(units|terms|form|variables|parameters|quantities|notation|model|system)"
)


def read_systems(document: Document, wanted: str | None = None) -> Systems:
    """The systems of a paper, or an `InputError` that says why none can be read.

    `wanted` chooses the main one: "2" is the second in the document, and "(2)" or "2.1" the one
    with that equation number.
    """
    return Systems(document, wanted)


class Systems:
    """`all` that can be read, in the document's order, and the `main` one.

    `derived` are the displays that are steps of an argument, such as linearisations.
    """

    def __init__(self, document: Document, wanted: str | None) -> None:
        self.document = document
        sorting = Sorting(document)
        self.all: list[System] = sorting.systems
        self.derived: list[Displayed] = sorting.derived
        self._auxiliary = sorting.auxiliary
        entries: list[System | Refused] = [*self.all, *sorting.refused]
        self._entries = sorted(entries, key=lambda entry: _displays(entry)[0].start)
        if not self._entries:
            raise InputError(without_system(document))
        if not self.all:
            raise InputError("\n  ".join(["no system in it can be read:", *self.listing()]))
        for system in self.all:
            self._relate(system)
            system.name = self._name(system)
        self._subjects = self._find_subjects()
        if len(self.all) > _CROWD:
            self._drop_quoted()
        self.main: System = self._subjects.main() if wanted is None else self._chosen(wanted)
        if len(self.all) > MAX_SYSTEMS:
            self._keep_most_discussed()
        for system in self.all:
            system.assume(assumptions(system))

    def _find_subjects(self) -> Subjects:
        refused = [entry.display for entry in self._entries if isinstance(entry, Refused)]
        return Subjects(self.document, self.all, refused, self._auxiliary)

    def _drop_quoted(self) -> None:
        """Those that have no number, and of which the paper says next to nothing."""
        main, shares = self._subjects.main(), self._subjects.shares
        for system in [s for s in self.all if s is not main and not s.label and shares[s] < 6]:
            self.all.remove(system)
            self._entries.remove(system)
            self.derived += system.displays
            self._auxiliary += system.displays
        for system in self.all:
            self._relate(system)
            system.name = ""
        for system in self.all:
            system.name = self._name(system)
        self._subjects = self._find_subjects()

    def _keep_most_discussed(self) -> None:
        shares = self._subjects.shares
        ranked = sorted(self.all, key=lambda s: (s is self.main, shares[s]), reverse=True)
        fault = f"only the {MAX_SYSTEMS} most discussed are read; choose this one with --system"
        for system in ranked[MAX_SYSTEMS:]:
            self.all.remove(system)
            self._entries[self._entries.index(system)] = Refused(
                self.document, system.displays[0], fault
            )
        for system in self.all:
            self._relate(system)
        self._subjects = self._find_subjects()

    def _relate(self, system: System) -> None:
        others = [other for other in self.all if other is not system]
        system.kin = [o for o in others if comparison.are_akin(o.model, system.model)]
        if not system.is_rescaled:
            system.origins = [
                other
                for other in others
                if other.start <= system.start
                and other.variable_keys & system.variable_keys
                and 2 * len(other.parameter_keys & system.parameter_keys)
                > len(system.parameter_keys)
            ]

    def _name(self, system: System) -> str:
        """By its equation number, as eq2_1, or else by its place in the list."""
        numbers = [n for display in system.displays for n in display.numbers]
        if numbers:
            name = "eq" + re.sub(r"[^A-Za-z0-9]+", "_", re.sub(r"(?<=\d)\.?a$", "", numbers[0]))
            if all(other.name != name for other in self.all):
                return name
        return f"system{self._entries.index(system) + 1}"

    def _chosen(self, wanted: str) -> System:
        places = {str(k): entry for k, entry in enumerate(self._entries, 1)}
        number = wanted.strip("() ")
        labelled = (e for e in self._entries if any(d.has_number(number) for d in _displays(e)))
        named = (system for system in self.all if system.name == wanted)
        found = places.get(wanted) or next(labelled, None) or next(named, None)
        if found is None:
            head = f"there is no system {wanted}. Choose from:"
            raise InputError("\n  ".join([head, *self.listing()]))
        if isinstance(found, Refused):
            raise InputError(f"the system {found.describe()}")
        return found

    def at(self, offset: int) -> list[System]:
        """The systems that the passage at `offset` may be about, the likeliest first."""
        ranked = self._subjects.at(offset)
        if offset < self.all[0].start:
            ranked.sort(key=lambda system: system is not self.main)
        return ranked

    def open_to(self, offset: int) -> list[System]:
        """Those of `at` in which a formula there may be read."""
        unscaled = self.unscaled(offset)
        return [system for system in self.at(offset) if system not in unscaled]

    def unscaled(self, offset: int) -> list[System]:
        """The systems that the passage is not about, since it speaks of their rescaled form.

        A sentence goes back to one by saying so, or by having a variable that only that one has.
        """
        document = self.document
        meant = self._subjects.cited_last(offset) or self.at(offset)[0]
        originals = [system for system in self.all if self._is_rescaling(meant, system)]
        if not originals or document.says(_OLD_UNITS, document.sentence(offset, earlier=1)):
            return []
        sentence = document.within(document.sentence(offset))
        letters = {base(match[0]) for s in sentence for match in occurrences(s.text)}
        letters -= {base(x.name) for x in meant.model.variables}
        return [s for s in originals if letters.isdisjoint(base(x.name) for x in s.model.variables)]

    def _is_rescaling(self, later: System, system: System) -> bool:
        """Whether `later`, or a system with its equilibria, is `system` in other units."""
        if later is system or system in later.kin or len(later.rates) != len(system.rates):
            return False
        stated = {(claim["system"], claim["original"]) for claim, _ in self._rescalings}
        return any(
            form.start > system.start and (form.is_rescaled or (form.name, system.name) in stated)
            for form in (later, *later.kin)
        )

    def is_unread(self, offset: int) -> bool:
        """Whether the passage may be about a system that is not among `all`.

        That is so after one that could not be read, or a citation of it; after one of another
        kind, such as a map; and in a proof after a system of its own.
        """
        return self._subjects.is_unread(offset)

    def recalled(self, offset: int) -> Displayed | None:
        """The system that could not be read, if the passage is about one that it cites."""
        return self._subjects.recalled(offset)

    def listing(self) -> list[str]:
        """A numbered line for each system, also for those that cannot be read."""
        return [f"{k}. {entry.describe()}" for k, entry in enumerate(self._entries, 1)]

    @property
    def warnings(self) -> list[str]:
        """The choice of the main system, the systems left out, and each liberty taken."""
        warnings = []
        if len(self._entries) > 1:
            taken = self._entries.index(self.main) + 1
            head = f"There are several systems, and number {taken} was taken as the main one."
            warnings.append("\n  ".join([f"{head} Choose with --system:", *self.listing()]))
        known = {s for entry in self._entries for d in _displays(entry) for s in d.statements}
        others: dict[str, str] = {}
        for statement, reason in other_kinds(self.document):
            if statement not in known and not in_argument(self.document, statement.start):
                others.setdefault(reason, self.document.where(statement.start))
        warnings += [f"{place}: an equation is left out: {why}." for why, place in others.items()]
        for system in self.all:
            place = self.document.where(system.start)
            warnings += [f"{place}: {remark}" for remark in system.remarks]
            if system.doubt:
                warnings.append(f"{place}: the system may be misread: {system.doubt}.")
        return warnings

    @cached_property
    def _rescalings(self) -> list[Rescaling]:
        found = (rescaling(system, self.all[:k]) for k, system in enumerate(self.all))
        return [pair for pair in found if pair]

    def claims(self) -> list[dict[str, Any]]:
        """The stated rescalings. Beside the keys of a claim, each has its first `statement`."""
        return [dict(claim) for claim, _ in self._rescalings]

    def listed(self) -> dict[Statement, str]:
        """The statements that set up the systems and so assert nothing, with what each is."""
        listed: dict[Statement, str] = {}
        for system in (*self.all, self.main):
            what = "the model" if system is self.main else f"system {system.name}"
            listed |= dict.fromkeys(system.assumptions.statements, "an assumption")
            listed |= dict.fromkeys(system.equations.used, "a definition")
            listed |= dict.fromkeys(system.statements, what)
        return listed

    @cached_property
    def used(self) -> set[Statement]:
        return {*self.listed(), *(s for _, statements in self._rescalings for s in statements)}

    @cached_property
    def refused(self) -> dict[Statement, str]:
        """The equations of the systems that cannot be read, with the reason."""
        entries = (entry for entry in self._entries if isinstance(entry, Refused))
        return {s: entry.fault for entry in entries for s in entry.display.statements}

    def tables(self) -> dict[str, Any]:
        """The `model`, `definitions` and `systems` of a paper file."""
        tables = self.main.tables()
        further = {}
        for system in self.all:
            if system is not self.main:
                own = system.tables()
                further[system.name] = {**own["model"], "definitions": own["definitions"]}
        if len(self._entries) > 1:
            choices = [f"- {line}" for line in self.listing()]
            tables["model"][COMMENT] += ["Choose another main system with --system:", *choices]
        tables["model"] = {"name": self.main.name, **tables["model"]}
        return {**tables, "systems": further}


def _displays(entry: System | Refused) -> list[Displayed]:
    return entry.displays if isinstance(entry, System) else [entry.display]
