"""Whether a typed formula is one of a text's, up to spelling and layout, and if not, how not."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import combinations, islice

from derive.source_text.forms import Form, agree, form, rows_of, same
from derive.source_text.formulas import Chain, Side, chain_of
from derive.source_text.items import LAYOUT, Item
from derive.source_text.scanning import read_items
from derive.source_text.spelling import Spelling
from derive.source_text.transcript import Span

# So many choices of the abbreviations to write out are tried.
MAX_EXPANSIONS = 64
# So many parts of a form are quoted on each side of a difference.
_CONTEXT = 5
# A matrix that is less like any formula than this is compared entry by entry.
_ALIKE = 0.8
# A formula that is less alike than this is another one, and has no first difference.
_UNLIKE = 0.25


@dataclass(frozen=True)
class Typed:
    """A formula of a paper file: as it stands, and then with abbreviations written out.

    `entries` are those of a matrix or list. With `is_number`, it may be a coefficient.
    With `is_root` it may be a lone symbol in a sentence, which otherwise is a mere mention.
    """

    chains: tuple[Chain, ...]
    entries: tuple[Typed, ...] = ()
    is_number: bool = False
    is_root: bool = False


@dataclass(frozen=True)
class Difference:
    """The text's nearest formula, and in words where the typed one first departs from it."""

    span: Span
    words: str


def typed(
    text: str,
    spelling: Spelling,
    abbreviations: Mapping[str, str] | None = None,
    is_number: bool = False,
) -> Typed:
    """`abbreviations` gives the formula for each name that the text may have written out."""
    meanings = {
        form(_items(name, spelling), spelling): _items(meaning, spelling)
        for name, meaning in (abbreviations or {}).items()
    }
    return replace(_typed(_items(text, spelling), spelling, meanings), is_number=is_number)


def _items(text: str, spelling: Spelling) -> list[Item]:
    items = read_items(text, Span(0, len(text)), spelling)
    while items and items[-1].kind in ("stop", "comma", *LAYOUT):
        items.pop()
    return items


def _typed(items: list[Item], spelling: Spelling, meanings: dict[Form, list[Item]]) -> Typed:
    chains: dict[Form, Chain] = {}
    for names in _choices(tuple(meanings)):
        chosen = {name: meanings[name] for name in names}
        chain = chain_of(_written_out(items, spelling, chosen), spelling)
        chains[chain.form] = chain
    rows = rows_of(items[0]) if len(items) == 1 else []
    entries = (_typed(entry, spelling, meanings) for row in rows for entry in row)
    return Typed(tuple(chains.values()), tuple(entries))


def _choices(names: tuple[Form, ...]) -> list[tuple[Form, ...]]:
    """The abbreviations to write out: none, then the smallest subsets, and last all of them."""
    subsets = (subset for size in range(len(names) + 1) for subset in combinations(names, size))
    return [*islice(subsets, MAX_EXPANSIONS), names]


def _written_out(
    items: Sequence[Item], spelling: Spelling, meanings: dict[Form, list[Item]]
) -> list[Item]:
    if not meanings:
        return list(items)
    result, index = [], 0
    while index < len(items):
        item = items[index]
        if length := _abbreviation_length(items[index : index + 2], spelling, meanings):
            name = form(items[index : index + length], spelling)
            others = {other: meaning for other, meaning in meanings.items() if other != name}
            inner = _written_out(meanings[name], spelling, others)
            result.append(Item("group", "", item.span, tuple(inner)))
            index += length
        else:
            result.append(replace(item, inner=tuple(_written_out(item.inner, spelling, meanings))))
            index += 1
    return result


def _abbreviation_length(items: Sequence[Item], spelling: Spelling, names: Collection[Form]) -> int:
    """How many of these items spell one of the names. M^P and W(t) are two items each."""
    if items[0].kind != "name":
        return 0
    return next((length for length in (2, 1) if form(items[:length], spelling) in names), 0)


def find(formula: Typed, chains: Sequence[Chain], within: Sequence[Span]) -> list[Span]:
    """Where the formula first stands in these spans: one span, or one for each entry, or none.

    It may be a side or some links of a chain, or an entry. A matrix or list may also be given
    entry by entry, in order, as the right sides of a system are.
    """
    nearby = [chain for chain in chains if any(map(chain.span.meets, within))]
    for span in _occurrences(formula, nearby):
        if any(map(span.meets, within)):
            return [span]
    equations = [chain for chain in nearby if "=" in chain.relations]
    equations.sort(key=lambda chain: chain.span.start)
    spans: list[Span] = []
    for entry in formula.entries:
        later = [chain for chain in equations if not spans or chain.span.start >= spans[-1].end]
        entry_spans = find(entry, [*_rest_of_the_chain(equations, spans), *later], within)
        if not entry_spans:
            return []
        spans += entry_spans
    return spans


def _rest_of_the_chain(chains: Sequence[Chain], spans: Sequence[Span]) -> Iterator[Chain]:
    """After 0.9 in 0.9 = a < b = 2.7, what lies past the inequality gives another value."""
    if not spans:
        return
    last = spans[-1]
    for chain in chains:
        for index, relation in enumerate(chain.relations):
            is_past = chain.span.meets(last) and chain.sides[index].span.end >= last.end
            if is_past and relation != "=" and "=" in chain.relations[index + 1 :]:
                yield Chain(chain.sides[index + 1 :], chain.relations[index + 1 :])


def _occurrences(formula: Typed, chains: Sequence[Chain]) -> Iterator[Span]:
    for chain in chains:
        if chain.role == "coefficient" and not formula.is_number:
            continue
        is_mention = chain.role == "formula" and len(chain.form) == 1
        if is_mention and not (formula.is_number or formula.is_root):
            continue
        for wanted in formula.chains:
            for start, side in enumerate(chain.sides):
                if same(wanted.sides[0].form, side.form):
                    ends = _ends(wanted, chain, start)
                    yield from (Span(side.span.start, chain.sides[end].span.end) for end in ends)


def _ends(wanted: Chain, chain: Chain, index: int) -> set[int]:
    """Where `wanted` can end in `chain`, if its first side is the one at `index`.

    A side may be passed over where it is equal to its neighbour: a = b < c has the link a < c.
    """
    ends = {index}
    for relation, side in zip(wanted.relations, wanted.sides[1:], strict=True):
        ends = {
            later
            for end in ends
            for later in range(end + 1, len(chain.sides))
            if same(side.form, chain.sides[later].form)
            and _implies(chain.relations[end:later], relation)
        }
    return ends


def _implies(links: Sequence[str], relation: str) -> bool:
    """Whether the links are this relation once, and otherwise equalities."""
    others = [link for link in links if link != "="]
    if relation == "=":
        return not others
    return others == [relation]


def difference(
    formula: Typed, chains: Sequence[Chain], within: Sequence[Span]
) -> Difference | None:
    """How the formula differs from the most similar one in these spans, if any is like it."""
    pairs = [
        (wanted.form, part)
        for chain in chains
        if any(map(chain.span.meets, within)) and _is_comparable(formula, chain)
        for wanted in formula.chains
        for part in _subchains(chain, len(wanted.sides))
        if any(map(part.span.meets, within))
    ]
    if not pairs:
        return None
    wanted_form, nearest = max(pairs, key=lambda pair: _likeness(pair[0], pair[1].form))
    likeness = _likeness(wanted_form, nearest.form)
    if likeness < _ALIKE:
        for entry in formula.entries:
            if len(entry.chains[0].form) > 1 and not find(entry, chains, within):
                return difference(entry, chains, within)
    if likeness < _UNLIKE and len(wanted_form) > 1:
        return None
    return Difference(nearest.span, _first_difference(wanted_form, nearest.form))


def _is_comparable(formula: Typed, chain: Chain) -> bool:
    """Whether the typed formula could be a faulty copy of this one."""
    if chain.role == "entry":
        is_list = "," in chain.form
        return is_list or not formula.entries
    if formula.is_number:
        return True
    return chain.role == "formula" and len(chain.form) > 1


def _subchains(chain: Chain, length: int) -> Iterator[Side]:
    """Each run of so many consecutive sides, as one form."""
    length = min(length, len(chain.sides))
    for start in range(len(chain.sides) - length + 1):
        end = start + length
        part = Chain(chain.sides[start:end], chain.relations[start : end - 1])
        yield Side(part.form, part.span)


def _likeness(printed: Form, text: Form) -> float:
    """From 0 to 1. The arguments of f(s) in the text do not count."""
    bare = [part if part == "(" else part.partition("(")[0] for part in text]
    return SequenceMatcher(None, printed, bare, autojunk=False).ratio()


def _first_difference(printed: Form, text: Form) -> str:
    shared = 0
    while shared < min(len(printed), len(text)) and agree(printed[shared], text[shared]):
        shared += 1

    def rest(parts: Form) -> str:
        if shared == len(parts):
            return "nothing more"
        more = " ..." if len(parts) > shared + _CONTEXT else ""
        return f"`{' '.join(parts[shared : shared + _CONTEXT])}{more}`"

    before = " ".join(text[max(shared - _CONTEXT, 0) : shared])
    where = f"after `{before}`" if shared else "at the start"
    return f"{where} the text has {rest(text)} and the file has {rest(printed)}"
