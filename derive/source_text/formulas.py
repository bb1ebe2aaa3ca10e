"""The formulas of a text: where each begins and ends, and which parts may be cited alone."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

from derive.source_text.forms import Form, form, rows_of
from derive.source_text.items import Item, contains, split, without_layout
from derive.source_text.numbers import Commas
from derive.source_text.scanning import read_items
from derive.source_text.spelling import Spelling
from derive.source_text.transcript import Passage, Span, Transcript

_OPERATORS = ("sign", "times", "slash", "relation")
_ENDS = ("stop", "word", "comma", "gap")
# The words after which a number names something, and is no value.
_ABBREVIATED = ("fig", "figs", "eq", "eqs")
_CITING = (*_ABBREVIATED, "figure", "figures", "table", "section", "theorem", "lemma")
# The number of two equations, as in (S5a,b), that a converter has left at the end of their row.
_LABEL = re.compile(r"\s\([A-Z]?\d+(\.\d+)?[a-z](, ?[a-z])+\)")
# A unit that could pass for symbols or a function, as in 1000 mm^{-3} and 126 min (2 h).
_UNIT = re.compile(r"(\s|\\[,; ]|~)+(mm|cm|km|m[lL]|kg|days?|years?|yr|min|sec|hr)\b")

_BOUNDARY = Item("stop", "", Span(0, 0))

Role = Literal["formula", "entry", "coefficient"]


@dataclass(frozen=True)
class Side:
    form: Form
    span: Span


@dataclass(frozen=True)
class Chain:
    """Expressions with a relation between each and the next; or one expression.

    An `entry` is part of a matrix or a list, and a `coefficient` a number in a sum.
    """

    sides: tuple[Side, ...]
    relations: tuple[str, ...] = ()
    role: Role = "formula"

    @cached_property
    def span(self) -> Span:
        return Span(self.sides[0].span.start, self.sides[-1].span.end)

    @property
    def form(self) -> Form:
        parts = list(self.sides[0].form)
        for relation, side in zip(self.relations, self.sides[1:], strict=True):
            parts += [relation, *side.form]
        return tuple(parts)


def formulas_in(
    transcript: Transcript, spelling: Spelling, commas: Commas = "likelier"
) -> list[Chain]:
    """Every formula, in order, each followed by its parts; then those that math mode splits."""
    items, seams = _items_and_seams(transcript, spelling, commas)
    chains = list(_chains(_without_citations(items), spelling))
    for number in _numbers_with_units(items, transcript.content):
        chains.append(chain_of([number], spelling, "coefficient"))
    for run in _rejoined(items, seams):
        chains += _chains(run, spelling)
    return [branch for chain in chains for branch in _branches(chain)]


def _branches(chain: Chain) -> Iterator[Chain]:
    """A formula with ∓ is two: that with all its upper signs, and that with all its lower ones."""
    choices: tuple[dict[str, str], ...] = ({},)
    if "∓" in chain.form:
        choices = ({"±": "+", "∓": "-"}, {"±": "-", "∓": "+"})
    elif "±" not in chain.form:
        yield chain
        return
    spans = [side.span for side in chain.sides]
    for signs in choices:
        forms = [tuple(signs.get(part, part) for part in side.form) for side in chain.sides]
        yield replace(chain, sides=tuple(map(Side, forms, spans)))
        if (bare := list(map(_without_leading_plus, forms))) != forms:
            yield replace(chain, sides=tuple(map(Side, bare, spans)))


def _without_leading_plus(parts: Form) -> Form:
    """The upper branch of ± a is written a."""
    pairs = pairwise(("(", *parts))
    return tuple(part for before, part in pairs if before != "(" or part not in ("+", "±"))


def _items_and_seams(
    transcript: Transcript, spelling: Spelling, commas: Commas
) -> tuple[list[Item], set[int]]:
    """The items of a whole text, and the indices of the stops at the edges of inline math."""
    items: list[Item] = []
    seams: set[int] = set()
    for span, mode in transcript.passages:
        passage = read_items(transcript.content, span, spelling, mode == "prose", commas)
        if mode == "prose":
            items += passage
            continue
        # A sum may go on in the next display.
        edge = Item("gap" if mode == "display" else "stop", "", span)
        if mode == "inline":
            seams |= {len(items), len(items) + len(passage) + 1}
        items += [edge, *_without_labels(passage, transcript.content, edge), edge]
    return items, seams


def _numbers_with_units(items: list[Item], content: str) -> Iterator[Item]:
    for before, item in pairwise([_BOUNDARY, *items]):
        is_alone = item.kind == "number" and before.kind not in ("sign", "times", "slash", "name")
        if is_alone and _UNIT.match(content, item.span.end):
            yield item


def _without_labels(items: list[Item], content: str, edge: Item) -> Iterator[Item]:
    for item, after in pairwise([*items, edge]):
        is_last = item.kind == "group" and after.kind in ("row", *_ENDS)
        is_label = is_last and _LABEL.fullmatch(content, max(item.span.start - 1, 0), item.span.end)
        yield Item("stop", "", item.span) if is_label else item


def _rejoined(items: list[Item], seams: set[int]) -> Iterator[list[Item]]:
    """The formulas that go in and out of math mode beside an operator, as 1+$r^4$ does."""
    run: list[Item] = []
    is_split = False
    for index, item in enumerate([*items, _BOUNDARY]):
        if index in seams:
            ahead = (items[k] for k in range(index + 1, len(items)) if k not in seams)
            after = next(ahead, item)
            if run and after.kind not in _ENDS and {run[-1].kind, after.kind} & set(_OPERATORS):
                is_split = True
                continue
        if item.kind not in _ENDS:
            run.append(item)
            continue
        if is_split and run[-1].kind not in _OPERATORS:
            yield run
        run, is_split = [], False


def formulas_of(latex: str, span: Span, spelling: Spelling, commas: Commas) -> list[Chain]:
    """The formulas in a piece of LaTeX, all said to lie in `span`."""
    alone = Transcript(latex, [Passage(Span(0, len(latex)), "inline")])
    return [
        replace(chain, sides=tuple(Side(side.form, span) for side in chain.sides))
        for chain in formulas_in(alone, spelling, commas)
    ]


def chain_of(items: Sequence[Item], spelling: Spelling, role: Role = "formula") -> Chain:
    """Items that are known to be one formula."""
    whole = Span(items[0].span.start, items[-1].span.end) if items else Span(0, 0)
    sides = []
    for side in split(without_layout(items), ["relation"]):
        span = Span(side[0].span.start, side[-1].span.end) if side else whole
        sides.append(Side(form(side, spelling), span))
    relations = tuple(item.text for item in items if item.kind == "relation")
    return Chain(tuple(sides), relations, role)


def _without_citations(items: list[Item]) -> list[Item]:
    """Without the 3 of "Figure 3" and of "Fig. 3"."""
    kept: list[Item] = []
    is_citing = False
    for before, item in pairwise([_BOUNDARY, *items]):
        if not (is_citing and item.kind == "number"):
            kept.append(item)
        ends_an_abbreviation = item.kind == "stop" and before.text.lower() in _ABBREVIATED
        is_citing = ends_an_abbreviation or item.text.lower() in _CITING
    return kept


def _chains(items: Sequence[Item], spelling: Spelling) -> Iterator[Chain]:
    for sentence in split(items, ("stop", "word", "comma")):
        for formula in _joined_rows(sentence):
            yield chain_of(formula, spelling)
            for side in split(formula, ["relation"]):
                yield from _parts(side, spelling)


def _joined_rows(items: list[Item]) -> list[list[Item]]:
    """The formulas in a run of rows. A row may go on with the one before."""
    formulas: list[list[Item]] = []
    breaks = [item.kind for item in items if item.kind in ("row", "gap")]
    is_apart = False
    for kind, row in zip(["gap", *breaks], split(items, ("row", "gap")), strict=True):
        is_apart = is_apart or kind == "gap"
        row = without_layout(row)
        if not row:
            continue
        if formulas and _continues(formulas[-1], row, is_apart):
            formulas[-1] += row
        else:
            formulas.append(row)
        is_apart = False
    return formulas


def _continues(formula: list[Item], row: list[Item], is_apart: bool) -> bool:
    """Whether the row goes on with the formula. `is_apart` says that a gap lies between them."""
    if formula[-1].kind in _OPERATORS:
        return True
    are_both_whole = contains(formula, "relation") and contains(row, "relation")
    if row[0].kind in _OPERATORS:
        is_equation = row[0].text == "-" and any(item.text == "=" for item in row)
        return not (is_equation and are_both_whole)
    return not is_apart and not are_both_whole


def _parts(side: list[Item], spelling: Spelling) -> Iterator[Chain]:
    """The entries and coefficients of one side, and the relations inside its brackets."""
    yield from _coefficients(side, spelling)
    if len(side) > 1:
        yield from (chain_of([matrix], spelling, "entry") for matrix in _matrices(side))
    is_point = len(side) == 1 or (len(side) == 2 and side[0].kind == "name")
    for index, item in enumerate(side):
        if item.kind not in ("group", "matrix"):
            continue
        if contains(item.inner, "relation", "word"):
            yield from _chains(item.inner, spelling)
            continue
        is_matrix = item.kind == "matrix" or contains(item.inner, "matrix")
        rows = rows_of(item) if is_matrix or is_point else []
        # The E of E(a, b) is a label, but a name before a matrix is a factor.
        is_labelled = side[0].text == "det" if is_matrix else is_point
        if rows and len(side) == 2 and index == 1 and is_labelled:
            yield chain_of([item], spelling, "entry")
        for entry in (entry for row in rows for entry in row if entry):
            yield chain_of(entry, spelling, "entry")
            yield from _coefficients(entry, spelling)
        if not rows and item.inner and item.inner[0].text == "det":
            yield from _parts(list(item.inner), spelling)


def _matrices(items: Sequence[Item]) -> Iterator[Item]:
    """The matrices of a sum or product of matrices, but none with a scalar factor or a power."""
    items = without_layout(items)
    for index, (before, item, after) in enumerate(_with_neighbours(items)):
        if after and after.kind in ("power", "slash"):
            continue
        if before:
            # A leading sign is a scalar factor.
            is_later_term = before.kind == "sign" and index > 1
            begins_a_side = before.kind == "relation" or before.text == "abs"
            if not (is_later_term or begins_a_side or _has_matrix(before)):
                continue
        if item.kind == "matrix":
            yield item
        elif item.kind == "group":
            yield from _matrices(item.inner)


def _with_neighbours(items: Sequence[Item]) -> Iterator[tuple[Item | None, Item, Item | None]]:
    return zip([None, *items], items, [*items[1:], None], strict=False)


def _has_matrix(item: Item) -> bool:
    return item.kind == "matrix" or any(map(_has_matrix, item.inner))


def _coefficients(side: list[Item], spelling: Spelling) -> Iterator[Chain]:
    """The number that begins each term of a sum, with its sign.

    Of a single product, only a decimal counts.
    """
    is_sum = contains(side[1:], "sign")
    has_decimal = any(item.kind == "number" and not item.text.isdigit() for item in side[:-1])
    if not is_sum and not has_decimal:
        return
    for before, item, after in _with_neighbours(side):
        begins = item.kind == "number" and (before is None or before.kind == "sign")
        ends = after is None or (after.kind in ("name", "sign", "function") and after.text != "pi")
        if begins and ends:
            sign = [before] if before and before.text != "+" else []
            yield chain_of([*sign, item], spelling, "coefficient")
