"""What a paper assumes of a system's parameters and state, where it introduces the system.

The domain is real if the text puts the state in R^n, or speaks of voltages or displacements and not
of populations. It is also real if solutions can leave the nonnegative orthant and the text names
nothing biological.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import sympy as sp

from derive.document.document import Document, Span
from derive.document.statements import Statement
from derive.document.symbols import is_name, value_of
from derive.errors import InputError
from derive.importers.domain import keeps_orthant
from derive.importers.manuscript.systems.system import Assumptions, System
from derive.model.system import Model
from derive.notation.atoms import Arbitrary, Relation
from derive.notation.names import key
from derive.notation.parser import parse
from derive.notation.tree import relations
from derive.notation.vocabulary import Vocabulary

CONDITIONAL = r"\b(if|iff|when|whenever|provided|unless|wenn|falls|si|lorsque)\b"
THROUGHOUT = (
    r"throughout(?! (this|the) (sub)?section| the proof)|always (assum|suppos)"
    r"|in this (paper|work|article|study)"
)
ASSUMING = r"\b(assum|suppos|impos|requir|restrict|angenommen|annahme)\w*"
_CONCLUDING = (
    r"\b(cases?|otherwise|exists?|stable|unstable|then|implies|hence|equilibri\w+|simulat\w+"
    r"|fig\w*|oscillat\w+|bifurcat\w+|since|because|thus|equivalent)\b"
)
_DESCRIBING = r"\b(where|with|here|satisf\w+|must|naturally|clearly|biological\w*)\b"
_ANALYSIS = r"equilibri|steady[- ]state|fixed point|jacobi|stationär|équilibre"
_POPULATIONS = r"densit|population|concentration|biomass|non-?negative|abundance|species"
_BIOLOGY = rf"{_POPULATIONS}|infect|disease|epidemi|prey|predat|tumou?r|\bcells?\b"
_ACTIVITIES = r"neuron|neural|voltage|membrane potential|displacement|velocity|angle|deviation"
_SIGNLESS = re.compile(
    r"(?:\s*+(?:,|and\b)?\s*+§++)*+\s+(?:is|are|be|may|can)\s+"
    r"(?:(?:an?|any|arbitrary|non-?zero|be|have|take|either|both|of)\s+)*"
    r"(?:real\b(?!,? (and )?(pos|non))|signs?\b|positive (or|and) negative|negative\b)"
)
_INTERVAL = re.compile(r"([(\[\]])(.+),(.+)([)\]\[])")
_REALS = re.compile(r"(\\math\w+\{R\}|\\R|R|ℝ)|\(-\\infty, ?\+?\\infty\)")
_SPACE = re.compile(r"(?:\\math\w+\{R\}|ℝ)\^\{?\w\}?")


def assumptions(system: System) -> Assumptions:
    """Those stated beside it or its kin before the analysis starts, or for the whole paper."""
    document, model = system.document, system.model
    vocabulary = Vocabulary().including(model.parameters)
    found, bounded = Assumptions(), set()
    values = _values(system)
    spans = [_introduction(other) for other in (system, *system.kin)]
    spans += [_introduction(other) for other in system.origins]
    for statement in document.statements:
        if not _is_standing(document, statement, spans):
            continue
        names = listed_before(document, statement)
        if _is_any_real(document, statement):
            symbols = map(vocabulary.lookup, [*names, statement.sides[0]])
            found.real += [symbol.name for symbol in symbols if symbol is not None]
        for text in inequalities(statement, names):
            relation = relation_in(text, vocabulary)
            if relation is not None and _is_assumed(document, statement, relation):
                if _is_reached(relation, values):
                    text = re.sub("([<>]) ", r"\1= ", text)
                _add(found, text, relation, statement)
                if len(relation.free_symbols) == 1 and text in found.inequalities:
                    bounded |= relation.free_symbols
    found.real += [p.name for p in model.parameters if min(values.get(key(p.name), [0])) < 0]
    for p in _proportions(model):
        if p not in bounded and max(values.get(key(p.name), [0])) <= 1 and p.name not in found.real:
            bound = f"{p.name} {'<=' if 1 in values.get(key(p.name), ()) else '<'} 1"
            found.inequalities.append(bound)
            found.remarks.append(f"{bound} is assumed, because of the factor 1 - {p.name}.")
    found.domain = _domain(system, found)
    return found


def _is_reached(relation: Relation, values: dict[str, list[float]]) -> bool:
    """Whether some passage puts a parameter on its bound, as in "in the case p = 1"."""
    if len(relation.free_symbols) > 1:
        return False
    (p,) = relation.free_symbols
    own = (value for value in values.get(key(p.name), ()) if value)
    return any(abs(relation.difference.xreplace({p: value})) < 1e-12 for value in own)


def _add(found: Assumptions, text: str, relation: Relation, statement: Statement) -> None:
    found.statements.append(statement)
    excess = relation.difference if ">" in relation.op else -relation.difference
    # Parameters are positive unless listed, so p > 0 adds nothing, and -1 < p adds a sign.
    lowers = len(relation.free_symbols) == 1 and (
        relation.left.is_negative or relation.right.is_negative
    )
    if excess.is_nonpositive or lowers:
        found.real += sorted(symbol.name for symbol in relation.free_symbols)
    if (lowers or not excess.is_nonnegative) and text not in found.inequalities:
        found.inequalities.append(text)


def _introduction(system: System) -> Span:
    """The section that displays it, up to the first word of analysis after it."""
    document, display = system.document, system.displays[0]
    start, end = document.section(display.start)
    after = document.sentence(display.end)[1]
    analysis = re.compile(_ANALYSIS, re.I).search(document.prose, after, end)
    return start, max(document.sentence(analysis.start())[0], after) if analysis else end


def _is_standing(document: Document, statement: Statement, spans: list[Span]) -> bool:
    if "=" in statement.signs and len(statement.signs) == 1:
        return False
    sentence = document.sentence(statement.start)
    part = document.part(statement.start)
    if part or document.says(CONDITIONAL, sentence):
        return False
    if document.says(THROUGHOUT, sentence) and document.says(ASSUMING, sentence):
        return True
    beside = any(start <= statement.start < end for start, end in spans)
    return beside and not document.says(_CONCLUDING, sentence)


def _is_assumed(document: Document, statement: Statement, relation: Relation) -> bool:
    """A bound on one parameter describes it. A relation between several must be called for."""
    if len(relation.free_symbols) == 1:
        return True
    sentence = document.sentence(statement.start)
    is_called_for = document.says(f"{ASSUMING}|{_DESCRIBING}", document.before(statement))
    return is_called_for or document.says(r"§ (is|are) (assumed|required)", sentence)


def listed_before(document: Document, statement: Statement) -> list[str]:
    """The c and d of "c, d, e < 1", for the statement about e."""
    beside = document.beside(statement)
    names: list[str] = []
    for earlier in reversed(beside[: beside.index(statement)]):
        if not is_name(earlier.text):
            break
        names.insert(0, earlier.text)
    return names


def inequalities(statement: Statement, others: list[str]) -> Iterator[str]:
    """Each link of a chain. Of a = b < c, that is also a < c, for b may be in other symbols."""
    sides, signs = statement.sides, statement.signs
    for k, sign in enumerate(signs):
        equal = statement.equal if k == len(statement.equal) - 1 else [sides[k]]
        for left in (*(others if k == 0 else ()), *equal):
            if sign in ("<", "<=", ">", ">="):
                if "infty" not in left + sides[k + 1]:
                    yield f"{left} {sign} {sides[k + 1]}"
            elif sign == "in" and (ends := _INTERVAL.fullmatch(sides[k + 1])):
                if "infty" not in ends[2]:
                    yield f"{ends[2].strip()} {'<=' if ends[1] == '[' else '<'} {left}"
                if "infty" not in ends[3]:
                    yield f"{left} {'<=' if ends[4] == ']' else '<'} {ends[3].strip()}"


def relation_in(text: str, vocabulary: Vocabulary) -> Relation | None:
    """The relation, if it has symbols and all are in the vocabulary."""
    try:
        (relation,) = relations(parse(text, vocabulary).tree)
    except (InputError, ValueError):
        return None
    return relation if relation.free_symbols else None


def _is_any_real(document: Document, statement: Statement) -> bool:
    if statement.signs == ["in"]:
        return bool(_REALS.fullmatch(statement.sides[1]))
    if statement.signs == ["!="]:
        return statement.sides[1] == "0"
    return not statement.signs and bool(_SIGNLESS.match(document.prose, statement.start + 1))


def _values(system: System) -> dict[str, list[float]]:
    """The numbers that the text gives each of its parameters anywhere."""
    values: dict[str, list[float]] = {}
    for statement in system.document.statements:
        name = key(statement.sides[0])
        is_valued = name in system.parameter_keys and statement.signs == ["="]
        if is_valued and (digits := value_of(statement.sides[1])) is not None:
            values.setdefault(name, []).append(float(sp.Rational(digits)))
    for instance in system.instances:
        for name, digits in instance.values.items():
            values.setdefault(key(name), []).append(float(digits))
    return values


def _proportions(model: Model) -> list[sp.Symbol]:
    """The parameters p that the model has in a factor 1 - p, which authors take as positive."""
    sums = {term for rate in model.equations for term in rate.atoms(sp.Add)}
    return [p for p in model.parameters if 1 - p in sums]


def _domain(system: System, found: Assumptions) -> str:
    document, model = system.document, system.model.specialised
    sections = [document.section(other.start) for other in (system, *system.kin, *system.origins)]
    populations = any(document.says(_POPULATIONS, section) for section in sections)
    if not populations and any(document.says(_ACTIVITIES, section) for section in sections):
        return "real"
    for statement in document.within(system.displays[0].surroundings(document)):
        if statement.signs == ["in"] and key(statement.sides[0]) in system.variable_keys:
            if _REALS.fullmatch(statement.sides[1]) and not populations:
                return "real"
        elif statement.signs == ["in"] and _SPACE.fullmatch(statement.sides[1]) and not populations:
            return "real"
    halves = dict.fromkeys(_proportions(model), sp.S.Half)
    rates = {
        x: sp.S(f.replace(Arbitrary, lambda _, __, argument: argument))
        for x, f in zip(model.variables, model.equations, strict=True)
    }
    signs = [{}, *({p: sp.S(-1)} for p in model.parameters if p.name in found.real)]
    if populations or all(keeps_orthant(rates, halves | values) for values in signs):
        return "nonnegative"
    # A compartment that was replaced by N - S - I can look negative, though it never is.
    return "nonnegative" if document.says(_BIOLOGY, (0, sections[0][1])) else "real"
