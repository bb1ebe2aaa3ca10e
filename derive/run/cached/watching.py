"""An audit that records which facts it reads, so that no list of them is kept by hand.

The audit gets stand-ins for the claims, for their list and for the definitions. Whatever it does
with one is noted: a glance at a field as that field, a loop over the list as the order of all the
claims. The queries of `Lineage` are noted by their answers, which fewer edits change.
"""

from __future__ import annotations

from collections import UserDict, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from derive import budget
from derive.audit.evidence import Evidence
from derive.audit.judge import Attempt, Judge
from derive.audit.meaning.lineage import Lineage
from derive.model.claim import Claim, Definition
from derive.numeric.study import Study
from derive.run.cached.facts import Fact, Facts

if TYPE_CHECKING:
    from derive.audit.repair.smallest import Repaired

# Noted among the facts of work that a budget cut short.
CUT_SHORT: Fact = ("cut short",)


class Recorder:
    """The facts that each piece of work has read."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._reading: set[Fact] = set()
        self._by_work: dict[Hashable, set[Fact]] = defaultdict(set)
        self._merged: dict[tuple[int, str], int] = {}

    def note(self, *fact: Any) -> None:
        self._reading.add(fact)

    def note_whole(self, name: str) -> None:
        """The claim and its premises, and what was read to judge them."""
        self.note("ancestry", name)
        for each in (name, *self.facts.lineage.ancestors[name]):
            read = self._by_work["judging", each]
            # The sets only grow, so one of the same size has nothing new.
            if self._merged.get((id(self._reading), each)) != len(read):
                self._reading |= read
                self._merged[id(self._reading), each] = len(read)

    @contextmanager
    def during(self, *work: str) -> Iterator[set[Fact]]:
        """The audit remembers what it has done. Whoever asks again depends on the same facts."""
        around, stops = self._reading, budget.stops()
        own = self._reading = self._by_work[work]
        try:
            yield own
        finally:
            if budget.stops() > stops:
                own.add(CUT_SHORT)
            self._reading = around
            around |= own


def watched(recorder: Recorder, studies: Mapping[str, Study]) -> Evidence:
    """The evidence for the verdicts on the recorder's paper."""
    paper = recorder.facts.paper
    claim_type, definition_type = _stand_in_types(recorder)
    claims = {claim.id: _copied(claim, claim_type) for claim in paper.claims}
    definitions = {d.symbol: _copied(d, definition_type) for d in paper.definitions}
    lists: dict[str, Any] = {
        "claims": _List(claims.values(), recorder, "order"),
        "definitions": _List(definitions.values(), recorder, "definitions"),
    }
    judge = _Judge(replace(paper, **lists), studies)
    judge.recorder = recorder
    case: Any = judge.case
    judge.lineage = case.lineage = _Lineage(case.paper, recorder, claims)
    case.claims = _ByClaim(claims, recorder, "order")
    case.definitions = _Table(definitions, recorder, "definitions")
    return _Evidence(judge, recorder)


def _stand_in_types(recorder: Recorder) -> tuple[type, type]:
    """Types, since the copies that `replace` makes must be watched too."""
    claim_fields = frozenset(field.name for field in fields(Claim)) - {"id"}
    plain = object.__getattribute__

    class WatchedClaim(Claim):
        def __getattribute__(self, name: str) -> Any:
            if name in claim_fields:
                recorder.note("field", plain(self, "id"), name)
            return plain(self, name)

    class WatchedDefinition(Definition):
        """The formula of an abbreviation is in the fingerprint of its symbol."""

        def __getattribute__(self, name: str) -> Any:
            if name == "formula" and (claim := plain(self, "claim")):
                recorder.note_whole(claim)
            return plain(self, name)

    return WatchedClaim, WatchedDefinition


def _copied(original: Any, stand_in: type) -> Any:
    return stand_in(**{field.name: getattr(original, field.name) for field in fields(original)})


class _List(Sequence[Any]):
    def __init__(self, items: Iterable[Any], recorder: Recorder, fact: str) -> None:
        self._items, self._recorder, self._fact = tuple(items), recorder, fact

    def __getitem__(self, index: Any) -> Any:
        self._recorder.note(self._fact)
        return self._items[index]

    def __len__(self) -> int:
        self._recorder.note(self._fact)
        return len(self._items)


class _Table(UserDict[Any, Any]):
    def __init__(self, entries: Mapping[Any, Any], recorder: Recorder, fact: str) -> None:
        super().__init__(entries)
        self._recorder, self._fact = recorder, fact

    def __iter__(self) -> Iterator[Any]:
        self._recorder.note(self._fact)
        return super().__iter__()

    def __len__(self) -> int:
        self._recorder.note(self._fact)
        return super().__len__()


class _ByClaim(_Table):
    """What is looked up by a claim's id may have been worked out from all of that claim."""

    def __getitem__(self, name: str) -> Any:
        entry = super().__getitem__(name)
        self._recorder.note_whole(name)
        return entry


class _Lineage(Lineage):
    def __init__(self, paper: Any, recorder: Recorder, claims: Mapping[str, Claim]) -> None:
        super().__init__(paper)
        self._recorder, self._by_id, self._plain = recorder, claims, recorder.facts.lineage
        ancestors: Any = _ByClaim(self._plain.ancestors, recorder, "order")
        self.ancestors = ancestors

    def _watched(self, claims: Iterable[Claim]) -> list[Claim]:
        return [self._by_id[claim.id] for claim in claims]

    def up_to(self, name: str) -> list[Claim]:
        self._recorder.note_whole(name)
        return self._watched(self._plain.up_to(name))

    def before(self, claim: Claim) -> list[Claim]:
        self._recorder.note("before", claim.id)
        return self._watched(self._plain.before(claim))

    def descendants(self, claim: Claim) -> list[Claim]:
        self._recorder.note("descendants", claim.id)
        return self._watched(self._plain.descendants(claim))

    def such_that(self, test: Callable[..., bool], *arguments: object) -> list[Claim]:
        self._recorder.note("such_that", test, *arguments)
        return self._watched(self._plain.such_that(test, *arguments))


class _Judge(Judge):
    recorder: Recorder

    def _decision(self, name: str) -> Attempt:
        attempt = super()._decision(name)
        self.recorder.note_whole(name)
        return attempt

    def _as_in_the_text(self, claim: Claim) -> Attempt:
        with self.recorder.during("judging", claim.id):
            return super()._as_in_the_text(claim)


class _Evidence(Evidence):
    def __init__(self, judge: Judge, recorder: Recorder) -> None:
        super().__init__(judge)
        self.recorder = recorder

    def repaired(self, claim: Claim) -> Repaired | None:
        with self.recorder.during("repairing", claim.id):
            return super().repaired(claim)

    def doubt(self, claim: Claim) -> str:
        with self.recorder.during("doubting", claim.id):
            return super().doubt(claim)
