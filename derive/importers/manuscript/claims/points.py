"""The equilibria that a manuscript names, and which of them a passage is about."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import itemgetter

import sympy as sp

from derive.document.document import Document, Span
from derive.document.statements import Statement
from derive.document.symbols import is_name
from derive.importers.manuscript.claims.samples import Face
from derive.notation.names import key, plain_name, split

EQUILIBRIUM = (
    r"[eé]quilibri|équilibre|gleichgewicht|steady.state|stationa|stationär|\bDFE\b"
    r"|(fixed|rest|critical|singular) point|(free|endemic|washout|rest|resting) state"
)
UNCLEAR = "it is not clear which equilibrium is meant"
INITIAL = r"ini[tcz]ia[il]|Anfangs"
_NOUN = r"\s+(equilibri|steady|stationary|(fixed|critical) point)"
_INTERIOR = r"interior|positive|co-?exist\w+|endemic|chronic\S+|infected|internal|non-?trivial"
KINDS = {
    "interior": rf"(?<!semi-)\b({_INTERIOR}){_NOUN}",
    "origin": rf"(?<![-\w])(trivial|zero)({_NOUN}|\s+solution)|\bthe\s+origin\b",
    "axial": rf"(?<!-)\baxial{_NOUN}",
    "boundary": rf"(?<!-)\b(boundary|planar){_NOUN}",
    "free": rf"\b(disease|infection|virus|tumou?r).free|\buninfected{_NOUN}|\bDFE\b",
}
# What a variable's letter carries when it stands for a coordinate: x_0, x_e, x^+, x_{ss}.
_MARK = re.compile(r"\**(\d|\(\d\)|[-+esc]|eq|ss|st|infty|DFE|EE)?\**")


@dataclass(eq=False)
class Point:
    """The equilibria on one `face`, under the paper's `labels`, such as E_1.

    `coordinates` gives the position of each name for a coordinate, by its key. `crowded` says
    that the paper has several equilibria there.
    """

    face: Face
    labels: list[str] = field(default_factory=list)
    coordinates: dict[str, tuple[int, str]] = field(default_factory=dict)
    kinds: set[str] = field(default_factory=set)
    crowded: bool = False


@dataclass(frozen=True)
class Sighting:
    """A tuple of an equilibrium's coordinates, as printed."""

    point: Point
    entries: tuple[str, ...]
    statement: Statement
    label: str = ""


class Equilibria:
    """Those of all the systems that have these variables."""

    def __init__(self, document: Document, variables: Sequence[sp.Symbol]) -> None:
        self.document, self.variables = document, tuple(variables)
        self.points: dict[Face, Point] = {}
        self.sightings: list[Sighting] = []
        self._labelled: dict[str, list[tuple[int, Point]]] = defaultdict(list)
        self._noted: dict[Point, list[int]] = defaultdict(list)
        self._noted_at: dict[int, Point] = {}
        self.interior = self.on((True,) * len(variables))
        self.interior.kinds.add("interior")
        self.on((False,) * len(variables)).kinds.add("origin")

    def on(self, face: Face) -> Point:
        return self.points.setdefault(face, Point(face))

    def label(self, point: Point, label: str, offset: int) -> None:
        """From `offset` on, the paper calls the point so."""
        if key(label) not in map(key, point.labels):
            point.labels.append(label)
            point.labels.sort(key=lambda name: len(name) == 1)
        insort(self._labelled[key(label)], (offset, point), key=itemgetter(0))
        self.__dict__.pop("_named", None)

    def describe(self, point: Point, kinds: set[str]) -> None:
        """The paper speaks of the point in the words of these `KINDS`."""
        point.kinds |= kinds
        self.__dict__.pop("_named", None)

    def note(self, point: Point, offset: int) -> None:
        """Record that the text is about the point there."""
        insort(self._noted[point], offset)
        self._noted_at.setdefault(offset, point)

    def position_of(self, name: str) -> int | None:
        """That of the variable whose coordinate the name is, or has the form of."""
        if owners := self.owners(name):
            return owners[0].coordinates[key(name)][0]
        parts = split(name)
        if parts is None or parts.primes or parts.accent == "dot":
            return None
        scripts = "".join((*parts.subscript, *parts.superscript)).replace(",", "")
        found = []
        for k, variable in enumerate(self.variables):
            own = split(variable.name)
            if own is None or own.base != parts.base or own.accent not in ("", parts.accent):
                continue
            stem = "".join((*own.subscript, *own.superscript)).replace(",", "")
            if scripts.startswith(stem) and _MARK.fullmatch(scripts.removeprefix(stem)):
                found.append((len(stem), k))
        return max(found)[1] if found else None

    def is_starred(self, name: str) -> bool:
        """Whether it is x^* for a variable x, which any equilibrium may use."""
        return any(key(name) == key(f"{x.name}^*") for x in self.variables)

    def owners(self, name: str) -> list[Point]:
        return [point for point in self.points.values() if key(name) in point.coordinates]

    def called(self, label: str, offset: int) -> Point | None:
        """The point with this label; if it is reused, the one last given it before `offset`."""
        if given := self._labelled.get(key(label)):
            earlier = bisect_right(given, offset, key=itemgetter(0))
            return given[max(earlier - 1, 0)][1]
        parts = split(label)
        is_starred = parts and parts.base in "EP" and parts.key.endswith("||*")
        return self.interior if is_starred and not self.is_starred(label) else None

    def named_in(self, statement: Statement) -> Point | None:
        """The equilibrium in a short formula such as E_1, J_{E_1}, J(E_1) or det(J(E_1))."""
        text = statement.sides[0]
        if len(text) > 60:
            return None
        inner = re.findall(r"(?=(?:_\{|\()((?:[^(){}]|\{(?:[^{}]|\{[^{}]*\})*\})+)[})])", text)
        for label in filter(is_name, (text.partition("(")[0].strip(), *map(str.strip, inner))):
            is_variable = any(key(label) == key(x.name) for x in self.variables)
            if not is_variable and (point := self.called(label, statement.start)):
                return point
        return None

    @cached_property
    def _named(self) -> dict[Point, list[int]]:
        """Where the text names each point, by a label or by its kind."""
        document = self.document
        found = [(s.start, self.named_in(s)) for s in document.statements]
        labels = {label for point in self.points.values() for label in point.labels}
        for label in (label for label in sorted(labels) if len(label) > 2):
            for match in re.finditer(rf"(?<!\w){re.escape(label)}(?!\w)", document.prose):
                found.append((match.start(), self.called(label, match.start())))
        for kind, words in KINDS.items():
            owners = [point for point in self.points.values() if kind in point.kinds]
            if len(owners) == 1:
                found += [(m.start(), owners[0]) for m in re.finditer(words, document.prose, re.I)]
        offsets = defaultdict(list)
        for offset, point in sorted(found, key=itemgetter(0)):
            if point:
                offsets[point].append(offset)
        return offsets

    def mentioned(self, span: Span) -> list[Point]:
        """The equilibria that a passage speaks of, the one that it names last coming first."""
        latest = []
        for point, offsets in (*self._noted.items(), *self._named.items()):
            count = bisect_left(offsets, span[1])
            if count and offsets[count - 1] >= span[0]:
                latest.append((offsets[count - 1], point))
        latest.sort(key=itemgetter(0))
        return list(dict.fromkeys(point for _, point in reversed(latest)))

    def about(self, statement: Statement) -> tuple[Point | None, bool]:
        """The equilibrium that the text says a statement is about, and whether that is clear."""
        document, start = self.document, statement.start
        if point := self.named_in(statement) or self._noted_at.get(start):
            return point, True
        part = document.part(start)
        for span in (
            document.before(statement),
            document.before(statement, earlier=1),
            (document.paragraph(start)[0], start),
            (part.span[0] if part else start, start),
            (document.section(start)[0], start),
        ):
            if named := self.mentioned(span):
                return named[0], len(named) == 1
        named = self.mentioned((0, start))
        return (named[0], len(named) == 1) if named else (None, False)

    def name(self, point: Point) -> str:
        """The point's key in the paper file."""
        names: dict[Point, str] = {}
        for other in sorted(self.points.values(), key=lambda p: not p.labels):
            wanted = "E_star" if all(other.face) else ""
            if other.labels:
                wanted = _identifier(other.labels[0])
            if not wanted or wanted in names.values():
                present = (x.name for x, on in zip(self.variables, other.face, strict=True) if on)
                wanted = "E_" + ("_".join(map(_identifier, present)) or "zero")
            while wanted in names.values():
                wanted += "_"
            names[other] = wanted
        return names[point]


def is_among_initial_values(document: Document, statement: Statement) -> bool:
    """Whether it stands in a table that has spoken of them."""
    spans = (table.span for table in document.tables)
    starts = (start for start, end in spans if start <= statement.start < end)
    return any(document.says(INITIAL, (start, statement.start)) for start in starts)


def _identifier(name: str) -> str:
    plain = plain_name(name).replace("^*", "_star").replace("*", "star")
    plain = plain.replace("^+", "_plus").replace("^-", "_minus")
    return re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")
