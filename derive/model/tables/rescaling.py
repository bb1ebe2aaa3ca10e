"""The substitutions of a rescaling claim, which mix the symbols of two systems."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from derive.model.claim import Claim, Rescaling
from derive.model.paper import Paper
from derive.model.schema import ClaimTable
from derive.model.source import Place
from derive.model.tables.reader import Reader, as_list
from derive.model.tables.undefined import unknown_name
from derive.notation.names import ACCENTS, key, plain_name, split
from derive.notation.parser import parse
from derive.notation.tokens import NotationError
from derive.notation.tree import Formula, check_powers
from derive.notation.vocabulary import Vocabulary

# Of symbols that neither system has, such as a scale x_0 or a variable with a tilde.
MAX_NEW_LETTERS = 60
_ARROW = re.compile(r"\\(?:to|mapsto|(?:long)?rightarrow)(?![A-Za-z])|->|[→↦]")
_DECORATED = re.compile(
    rf"(?:\\(?:{'|'.join(ACCENTS)})\s*)?(?:\{{[^{{}}]*\}}|\\?[A-Za-z]+)(?:_\w|_\{{[^{{}}]*\}})?'*"
)
_ARGUMENT = re.compile(r"(?:\\left)?\(((?:[^()])+?)(?:\\right)?\)")


def with_rescaling(
    reader: Reader, place: Place, table: ClaimTable, claim: Claim, original: Paper, new: Paper
) -> Claim:
    """The claim with its substitutions. Each letter is one symbol, whichever system it is of."""
    time = reader.name((*place, "time"), table.time) if table.time else ""
    names = [*_names(original), *_names(new), "t", *([time] if time else [])]
    letters = (sp.Symbol(name, real=True) for name in reversed(names))
    vocabulary = Vocabulary(claim=True).including(letters)
    readings = []
    for field, texts in (("printed", table.printed), *(("readings", r) for r in table.readings)):
        formulas = []
        for text in map(str, as_list(texts)):
            with reader.source.reading((*place, field), text):
                formula, vocabulary = _substitution(text, vocabulary, ("t", time))
                check_powers(formula.tree)
            formulas.append(formula)
        readings.append(tuple(formulas))
    printed, *alternatives = readings
    rescaling = Rescaling(
        original=original.system,
        model=original.model,
        definitions=tuple(d for d in original.definitions if not d.local and d.claim is None),
        time=time,
    )
    return replace(claim, printed=printed, alternatives=tuple(alternatives), rescaling=rescaling)


def _names(paper: Paper) -> list[str]:
    symbols = [*paper.model.variables, *paper.model.parameters]
    symbols += [d.symbol for d in paper.definitions if not d.local]
    return [symbol.name for symbol in symbols]


def _substitution(
    text: str, vocabulary: Vocabulary, times: Iterable[str]
) -> tuple[Formula, Vocabulary]:
    """One equation, and the vocabulary with the letters that it brings in."""
    equation = _without_arguments(_ARROW.sub("=", text), times)
    for _ in range(MAX_NEW_LETTERS):
        try:
            return replace(parse(equation, vocabulary), text=text), vocabulary
        except NotationError as fault:
            name = unknown_name(fault, vocabulary) or _decorated(equation, fault.position)
            if name is None or vocabulary.lookup(name) is not None:
                raise
            vocabulary = vocabulary.including([sp.Symbol(name, real=True)])
    raise NotationError(f"this is past the limit of {MAX_NEW_LETTERS} new symbols")


def _decorated(text: str, position: int) -> str | None:
    """The name with an accent or a prime that begins here."""
    match = _DECORATED.match(text, position)
    return plain_name(match[0]) if match and split(match[0]) else None


def _without_arguments(text: str, times: Iterable[str]) -> str:
    """u(s) = x(t)/K as u = x/K. The spaces keep the column of a later error."""
    keys = {key(time) for time in times if time}

    def dropped(match: re.Match[str]) -> str:
        follows_a_name = re.search(r"[\w}*']$", text[: match.start()])
        if follows_a_name and key(match[1].strip()) in keys:
            return " " * len(match[0])
        return match[0]

    return _ARGUMENT.sub(dropped, text)
