"""The symbols that a claim prints and that are defined nowhere."""

from __future__ import annotations

import sympy as sp

from derive.errors import InputError
from derive.model.claim import Undefined
from derive.model.schema import ClaimTable
from derive.model.source import Place
from derive.model.tables.reader import Reader, as_list
from derive.notation.names import GREEK, plain_name, split
from derive.notation.parser import parse
from derive.notation.tokens import NotationError, UnknownSymbol
from derive.notation.typeset import typeset
from derive.notation.vocabulary import Vocabulary

MAX_UNDEFINED = 4
MAX_SHOWN = 20  # undefined symbols in a left side


def undefined_in(
    reader: Reader, place: Place, table: ClaimTable, vocabulary: Vocabulary, ask_text: bool
) -> tuple[Undefined, ...]:
    """Those that the claim declares; and with `ask_text`, the others, for the text to confirm."""
    if not table.undefined and not ask_text:
        return ()
    source, here = reader.source, (*place, "undefined")
    known = tuple(
        s for s in dict.fromkeys(vocabulary.symbols.values()) if s not in vocabulary.functions
    )
    if len(table.undefined) > MAX_UNDEFINED:
        raise source.error(here, f"this is past the limit of {MAX_UNDEFINED} symbols")
    undefined = []
    for name in table.undefined:
        if vocabulary.lookup(name) is not None:
            raise source.error(here, f"'{name}' is defined, or listed twice; remove it here", name)
        undefined.append(Undefined(sp.Dummy(reader.name(here, name), real=True), known))
        vocabulary = vocabulary.including([undefined[-1].symbol])
    used: set[sp.Symbol] = set()
    texts = [] if table.kind == "behaviour" else [str(text) for text in as_list(table.printed)]
    while texts:
        try:
            used.update(parse(texts[0], vocabulary).tree.symbols)
            texts.pop(0)
        except NotationError as fault:
            error = source.error((*place, "printed"), str(fault), texts[0], fault.position)
            unknown = unknown_name(fault, vocabulary)
            if not ask_text or unknown is None or len(undefined) == MAX_UNDEFINED:
                first = next((other.error for other in undefined if other.error), None)
                raise (InputError(first) if first else error) from None
            undefined.append(Undefined(sp.Dummy(unknown, real=True), known, str(error)))
            vocabulary = vocabulary.including([undefined[-1].symbol])
    for entry in undefined:
        if entry.symbol not in used and entry.error:
            raise InputError(entry.error)
        if entry.symbol not in used:
            raise source.error(here, f"'{entry.symbol.name}' is not in `printed`; remove it here")
    return tuple(undefined)


def left_side(reader: Reader, place: Place, table: ClaimTable, vocabulary: Vocabulary) -> str:
    """The LaTeX of `left`. It is only shown, so its symbols need no definition."""
    if not table.left:
        return ""
    here = (*place, "left")
    if table.kind != "formula":
        raise reader.source.error(here, "only a formula has a left side; remove it here")
    for _ in range(MAX_SHOWN):
        try:
            parse(table.left, vocabulary)
        except NotationError as fault:
            if unknown := unknown_name(fault, vocabulary):
                vocabulary = vocabulary.including([sp.Dummy(unknown)])
                continue
        break
    return typeset(reader.formula(here, table.left, vocabulary).tree)


def unknown_name(fault: BaseException | None, vocabulary: Vocabulary) -> str | None:
    """The symbol that the parser did not know. In a product such as pxy, it is one letter."""
    if not isinstance(fault, UnknownSymbol):
        return None
    name = split(fault.spelling)
    if name is None:
        return None
    spellings = [fault.spelling]
    if name.base not in GREEK and fault.spelling.startswith(name.base):
        last = len(name.base) - 1
        spellings = [*name.base[:last], fault.spelling[last:]]
    return next((plain_name(s) for s in spellings if vocabulary.lookup(s) is None), None)
