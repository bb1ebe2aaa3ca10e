"""The equilibria that a manuscript names, and where it speaks of each."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from derive.importers.manuscript import groups
from derive.importers.manuscript.choice import Choice
from derive.importers.manuscript.names import NAME, is_name, number, parameter_behind
from derive.importers.manuscript.statements import Statement
from derive.importers.manuscript.text import Manuscript, Span
from derive.notation.names import key, plain_name, split

EQUILIBRIUM = (
    r"equilibri|steady.state|stationary|(fixed|rest|critical|singular) point|\bDFE\b"
    r"|(free|endemic|washout|rest|resting) state"
)
_NO_POINT = r"initial|start|history|perturb|deviation|lineari|translat|shift|\blet\b|\bput"
_NOUN = r"\s+(equilibrium|steady|fixed point)"
_INTERIOR = r"interior|positive|co-?exist\w+|endemic|chronic\S+|infected|internal|non-?trivial"
_KINDS = {
    "interior": rf"\b({_INTERIOR}){_NOUN}",
    "origin": rf"(?<![-\w])(trivial|zero)({_NOUN}|\s+solution)|\bthe\s+origin\b",
    "axial": rf"\baxial{_NOUN}",
    "boundary": rf"\b(boundary|planar){_NOUN}",
    "free": rf"\b(disease|infection|virus).free|\buninfected{_NOUN}|\bDFE\b",
}


@dataclass(eq=False)
class Point:
    """The equilibria on one `face`, which says of each variable whether it is not zero.

    `crowded` says that the manuscript has more than one there, which we cannot tell apart.
    """

    face: tuple[bool, ...]
    labels: list[str] = field(default_factory=list)
    coordinates: dict[int, str] = field(default_factory=dict)
    kinds: set[str] = field(default_factory=set)
    crowded: bool = False
    name: str = ""

    def owns(self, name: str) -> int | None:
        """The position of the coordinate with this name."""
        return next((k for k, text in self.coordinates.items() if key(text) == key(name)), None)


@dataclass(frozen=True)
class Sighting:
    """A tuple of an equilibrium's coordinates, as printed."""

    point: Point
    entries: list[str]
    statement: Statement


class Equilibria:
    def __init__(self, manuscript: Manuscript, choice: Choice) -> None:
        self.manuscript = manuscript
        reading = choice.reading
        self.variables = reading.variables
        self.declared = set(
            map(key, [*reading.variables, *reading.parameters, *reading.definitions])
        )
        self.points: dict[tuple[bool, ...], Point] = {}
        self.sightings: list[Sighting] = []
        for statement in manuscript.statements:
            if statement.start > choice.kin[0].system.start and choice.is_subject(statement.start):
                self._read(statement)
        sighted = {manuscript.sentence(sighting.statement.start) for sighting in self.sightings}
        for span in dict.fromkeys(manuscript.sentence(s.start) for s in manuscript.statements):
            relevant = span[1] > choice.kin[0].system.end and choice.is_subject(span[1] - 1)
            if relevant and span not in sighted:
                self._read_one_by_one(span)
        self.interior = self._point((True,) * len(self.variables))
        self._add_stars()
        self._name_points()
        self.mentions = sorted(self._mentions(), key=lambda mention: mention[0])

    def _point(self, face: tuple[bool, ...]) -> Point:
        return self.points.setdefault(face, Point(face))

    def _read(self, statement: Statement) -> None:
        calls = [
            c
            for c in map(groups.applied, statement.equal)
            if c and len(c[1]) == len(self.variables) > 1
        ]
        calls = [
            (head, entries)
            for head, entries in calls
            if all(entries) and (not head or is_name(head))
        ]
        heads = [head for head, _ in calls if head] + list(filter(is_name, statement.equal))
        if (
            not calls
            or len(statement.equal) < len(statement.sides)
            or not self._is_about_one(statement, heads, calls)
        ):
            return
        face = tuple(
            all(entries[k] != "0" for _, entries in calls) for k in range(len(self.variables))
        )
        point = self._point(face)
        for head in heads[:1]:
            if key(head) not in map(key, point.labels):
                point.labels.append(head)
        for _, entries in calls:
            self._note_coordinates(point, entries)
            self.sightings.append(Sighting(point, entries, statement))
        lead = (self._previous_end(statement), statement.start)
        point.kinds |= {kind for kind, words in _KINDS.items() if self.manuscript.says(words, lead)}
        point.crowded |= len(point.labels) > 1

    def _read_one_by_one(self, sentence: Span) -> None:
        """An equilibrium with no tuple: "the fixed point is x_s = a, y_s = 0"."""
        manuscript = self.manuscript
        given: dict[int, list[tuple[str, Statement]]] = {}
        for statement in manuscript.within(sentence):
            for name in statement.equal[:-1]:
                if (k := self._variable_behind(name)) is not None:
                    given.setdefault(k, []).append((name, statement))
        pairs = [given[k][0] for k in sorted(given) if len(given[k]) == 1]
        if len(pairs) < max(len(self.variables), 2) or any(self.owners(name) for name, _ in pairs):
            return
        lead = sentence[0], min(statement.start for _, statement in pairs)
        if not manuscript.says(EQUILIBRIUM, lead) or manuscript.says(_NO_POINT, lead):
            return
        point = self._point(tuple(statement.equal[-1] != "0" for _, statement in pairs))
        point.kinds |= {kind for kind, words in _KINDS.items() if manuscript.says(words, lead)}
        self._note_coordinates(point, [name for name, _ in pairs], written_out=False)
        for k, (_, statement) in enumerate(pairs):
            entries = [*self.variables[:k], statement.equal[-1], *self.variables[k + 1 :]]
            self.sightings.append(Sighting(point, entries, statement))

    def _variable_behind(self, name: str) -> int | None:
        """The position of the variable x, for the names x, x_s and x^*."""
        if not is_name(name) or (key(name) in self.declared - set(map(key, self.variables))):
            return None
        variable, _ = parameter_behind(name, self.variables)
        return self.variables.index(variable) if variable else None

    def _is_about_one(
        self, statement: Statement, heads: list[str], calls: list[tuple[str, list[str]]]
    ) -> bool:
        """Whether a tuple is an equilibrium, and not a state, a starting point or an argument."""
        entries = [entry for _, tuple_ in calls for entry in tuple_]
        if any(re.search(r"\([0t]\)|\\theta|\\partial|[<>]|\\[lg]e", entry) for entry in entries):
            return False
        names = {
            key(m[0]) for entry in entries for m in re.finditer(NAME + r"(?!\^0|\^\{0)", entry)
        }
        if len(calls) + len([side for side in statement.equal if is_name(side)]) < len(
            statement.equal
        ):
            return False
        if names & set(map(key, self.variables)) and not any(
            head.startswith("E") for head in heads
        ):
            return False
        if heads and re.fullmatch(r"(\\\w+\{)?E\b.*|(\\\w+\{)?E[_^].*", heads[0]):
            return True
        lead = (max(self._previous_end(statement), statement.start - 120), statement.start)
        if self.manuscript.says(r"initial|start|history|interval|\bin\W*$", lead) or heads[:1] == [
            "J"
        ]:
            return False
        known = heads and any(key(heads[0]) in map(key, p.labels) for p in self.points.values())
        applied = heads and len(statement.equal) == 1 and not known and re.match("[a-zJ]", heads[0])
        return bool(known) or (
            not applied and self.manuscript.says(EQUILIBRIUM, self.manuscript.before(statement))
        )

    def _previous_end(self, statement: Statement) -> int:
        start = self.manuscript.sentence(statement.start)[0]
        earlier = [
            s.statement.block.end
            for s in self.sightings
            if s.statement.block is not statement.block
        ]
        return max([start, *earlier[-1:]])

    def _note_coordinates(self, point: Point, entries: list[str], written_out: bool = True) -> None:
        for k, entry in enumerate(entries):
            if is_name(entry) and key(entry) not in self.declared:
                point.crowded |= key(point.coordinates.setdefault(k, entry)) != key(entry)
        closed = [
            s.entries for s in self.sightings if s.point is point and self._is_closed(s.entries)
        ]
        if written_out and self._is_closed(entries) and closed:
            point.crowded |= "".join(entries).replace(" ", "") != "".join(closed[0]).replace(
                " ", ""
            )

    def _is_closed(self, entries: list[str]) -> bool:
        """Whether a tuple is written out in parameters, and is no numerical example."""
        named = any(is_name(entry) and key(entry) not in self.declared for entry in entries)
        return not named and not any("." in (number(entry) or "") for entry in entries)

    def _add_stars(self) -> None:
        """x^* is the interior equilibrium's coordinate, unless the text has said otherwise."""
        for k, variable in enumerate(self.variables):
            starred = f"{variable}^*"
            free = all(p.owns(starred) is None for p in self.points.values())
            if free and key(starred) not in self.declared and split(starred):
                self.interior.coordinates.setdefault(k, starred)
        self.interior.kinds.add("interior")
        self._point((False,) * len(self.variables)).kinds.add("origin")
        if not self.interior.labels and all(
            key("E^*") not in map(key, p.labels) for p in self.points.values()
        ):
            self.interior.labels += ["E^*"] * (self.interior.owns("E^*") is None)

    def _name_points(self) -> None:
        taken: set[str] = set()
        for point in self.points.values():
            name = (
                plain_name(point.labels[0]).replace("^*", "_star").replace("*", "star")
                if point.labels
                else ""
            )
            name = re.sub(r"[\W_]+", "_", name).strip("_") or "E_star" * all(point.face)
            if not name or name in taken:
                name = "_".join(
                    [
                        "E",
                        *(
                            re.sub(r"\W", "", x)
                            for x, on in zip(self.variables, point.face, strict=True)
                            if on
                        ),
                    ]
                )
            point.name = name if name != "E" or any(point.face) else "E_zero"
            taken.add(point.name)

    def _mentions(self) -> list[tuple[int, Point]]:
        found = [(sighting.statement.start, sighting.point) for sighting in self.sightings]
        for statement in self.manuscript.statements:
            found += [(statement.start, point) for point in self.named_in(statement.sides[0])]
        for point in self.points.values():
            for label in (label for label in point.labels if len(label) > 2):
                bare = re.finditer(rf"(?<!\w){re.escape(label)}(?!\w)", self.manuscript.prose)
                found += [(match.start(), point) for match in bare]
        for kind, words in _KINDS.items():
            owners = [point for point in self.points.values() if kind in point.kinds]
            if len(owners) == 1:
                found += [
                    (m.start(), owners[0]) for m in re.finditer(words, self.manuscript.prose, re.I)
                ]
        return found

    def named_in(self, text: str) -> list[Point]:
        """The equilibria in a short formula such as E_1, J_{E_1} or J(E_1)."""
        match = re.fullmatch(r".{1,30}?(?:_\{|\()(.{1,30})[})]", text)
        keys = {key(text), key(match[1] if match else "")} - self.declared
        return [point for point in self.points.values() if keys & set(map(key, point.labels))]

    def mentioned(self, span: Span) -> list[Point]:
        """The equilibria that a passage speaks of, the one it names last coming last."""
        inside = [point for offset, point in self.mentions if span[0] <= offset < span[1]]
        return list(dict.fromkeys(reversed(inside)))[::-1]

    def owners(self, name: str) -> list[Point]:
        return [point for point in self.points.values() if point.owns(name) is not None]

    def table(self, point: Point) -> dict[str, Any]:
        own = {k: c for k, c in point.coordinates.items() if self.owners(c) == [point]}
        return {
            "nonzero": [x for x, on in zip(self.variables, point.face, strict=True) if on],
            "latex": point.labels[0] if point.labels else None,
            "coordinates": [own.get(k, "0") for k in range(len(self.variables))] if own else None,
        }
