"""What a manuscript assumes of its parameters and its state, where it introduces the model."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy as sp

from derive.errors import InputError
from derive.importers.domain import keeps_orthant
from derive.importers.manuscript.choice import Choice
from derive.importers.manuscript.names import is_name
from derive.importers.manuscript.statements import Statement
from derive.importers.manuscript.text import Manuscript, Span
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.notation.parser import parse
from derive.notation.tree import relations
from derive.notation.vocabulary import Vocabulary

_CONDITIONAL = r"\b(if|iff|when|whenever|provided|case|cases|otherwise|exists?|stable|unstable)\b"
STANDING = (
    r"throughout|hereafter|henceforth|from now on|(rest|remainder) of (this|the)|always assume"
)
_POPULATIONS = r"densit|population|concentration|biomass|non-?negative|abundance|species"
_ACTIVITIES = r"neuron|neural|voltage|membrane potential|displacement"
_SIGNLESS = re.compile(
    r"(?:\s*+(?:,|and\b)?\s*+§++)*+\s+(?:is|are|be|may)\s+(?:(?:an?|any|arbitrary|non-?zero|be|have|take)\s+)*"
    r"(?:real\b(?!,? (and )?(pos|non))|either sign|positive or negative|negative or positive)"
)
_INTERVAL = re.compile(r"([(\[\]])(.+),(.+)([)\]\[])")
_REALS = re.compile(r"(\\math\w+\{R\}|\\R|R|ℝ)|\(-\\infty, ?\+?\\infty\)")


@dataclass
class Assumptions:
    """`inequalities` as printed, the parameters that may be negative, and where they stand."""

    inequalities: list[str] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    real: list[str] = field(default_factory=list)
    statements: list[Statement] = field(default_factory=list)

    def add(self, text: str, relation: Relation, statement: Statement) -> None:
        self.statements.append(statement)
        excess = relation.difference if ">" in relation.op else -relation.difference
        # Parameters are positive unless listed, so p > 0 adds nothing, and -1 < p adds a sign.
        lowers = len(relation.free_symbols) == 1 and (
            relation.left.is_negative or relation.right.is_negative
        )
        if excess.is_nonpositive or lowers:
            self.real += sorted(symbol.name for symbol in relation.free_symbols)
        if (lowers or not excess.is_nonnegative) and text not in self.inequalities:
            self.inequalities.append(text)
            self.relations.append(relation)


def assumptions(manuscript: Manuscript, choice: Choice, analysis_starts: int) -> Assumptions:
    """Those in the sections that display the system, up to where its analysis starts."""
    found, vocabulary = Assumptions(), Vocabulary().including(choice.reading.model.parameters)
    spans = [manuscript.section(candidate.system.start) for candidate in choice.kin]
    for index, statement in enumerate(manuscript.statements):
        if not _is_standing(manuscript, statement, spans, analysis_starts):
            continue
        others = _listed_before(manuscript, index)
        if _is_any_real(manuscript, statement):
            symbols = map(vocabulary.lookup, [*others, statement.sides[0]])
            found.real += [symbol.name for symbol in symbols if symbol is not None]
        for text in _inequalities(statement, others):
            if (relation := _relation(text, vocabulary)) is not None:
                found.add(text, relation, statement)
    return found


def proportions(model: Model) -> list[sp.Symbol]:
    """The parameters p that the model has in a factor 1 - p, which authors take as positive."""
    sums = {term for rate in model.equations for term in rate.atoms(sp.Add)}
    return [p for p in model.parameters if 1 - p in sums]


def domain(manuscript: Manuscript, choice: Choice, real: list[str]) -> str:
    model = choice.reading.model.specialised
    section = manuscript.section(choice.kin[0].system.start)
    if manuscript.says(_ACTIVITIES, section) and not manuscript.says(_POPULATIONS, section):
        return "real"
    rates = dict(zip(model.variables, model.equations, strict=True))
    signs = [{}, *({p: sp.S(-1)} for p in model.parameters if p.name in real)]
    if all(keeps_orthant(rates, values) for values in signs):
        return "nonnegative"
    return "nonnegative" if manuscript.says(_POPULATIONS, section) else "real"


def _is_any_real(manuscript: Manuscript, statement: Statement) -> bool:
    if statement.signs == ["in"]:
        return bool(_REALS.fullmatch(statement.sides[1]))
    if statement.signs == ["!="]:
        return statement.sides[1] == "0"
    return not statement.signs and bool(_SIGNLESS.match(manuscript.prose, statement.block.end))


def _is_standing(
    manuscript: Manuscript, statement: Statement, spans: list[Span], limit: int
) -> bool:
    sentence = manuscript.sentence(statement.start)
    if manuscript.says(STANDING, sentence):
        return True
    beside = any(
        start <= statement.start < (min(end, limit) if start <= limit else end)
        for start, end in spans
    )
    return beside and not manuscript.says(_CONDITIONAL, sentence)


def _listed_before(manuscript: Manuscript, index: int) -> list[str]:
    """The c and d of "c, d, e < 1", for the statement about e."""
    block, names = manuscript.statements[index].block, []
    while (
        index
        and (earlier := manuscript.statements[index - 1]).block is block
        and is_name(earlier.text)
    ):
        names.append(earlier.text)
        index -= 1
    return names[::-1]


def _inequalities(statement: Statement, others: list[str]) -> Iterator[str]:
    """Each link of a chain. Of a = b < c, that is also a < c, for b may be in other symbols."""
    sides, signs = statement.sides, statement.signs
    for k, sign in enumerate(signs):
        equal = statement.equal if k == len(statement.equal) - 1 else [sides[k]]
        for left in (*others * (k == 0), *equal):
            if sign in ("<", "<=", ">", ">="):
                yield f"{left} {sign} {sides[k + 1]}"
            elif sign == "in" and (ends := _INTERVAL.fullmatch(sides[k + 1])):
                yield f"{ends[2].strip()} {'<=' if ends[1] == '[' else '<'} {left}"
                yield f"{left} {'<=' if ends[4] == ']' else '<'} {ends[3].strip()}"


def _relation(text: str, vocabulary: Vocabulary) -> Relation | None:
    try:
        (relation,) = relations(parse(text, vocabulary).tree)
    except (InputError, ValueError):
        return None
    return relation if relation.free_symbols else None
