"""Equilibria that are printed as points: E_1 = (K, 0), a column, or x_1 = K, y_1 = 0."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

from derive.document.statements import Statement
from derive.document.symbols import base, is_name, keys_in, occurrences
from derive.importers.manuscript.claims.floats import agree
from derive.importers.manuscript.claims.glossary import each_chain, each_sign
from derive.importers.manuscript.claims.ledger import Evidence, Ledger
from derive.importers.manuscript.claims.local.coordinates import (
    adopt,
    is_decorated,
    position_in,
    propose_coordinate,
)
from derive.importers.manuscript.claims.local.shapes import is_decimal, tuple_in
from derive.importers.manuscript.claims.points import (
    EQUILIBRIUM,
    INITIAL,
    KINDS,
    Point,
    Sighting,
    is_among_initial_values,
)
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key

_NO_POINT = (
    rf"{INITIAL}|start|history|interval|perturb|deviation|translat|shift|\bin\W*$"
    r"|eigenvalues?( \w+)? ?(are|is)?:?$|eigenvector"
)
_NO_COORDINATE = re.compile(
    r"\((?:[0t]|\\theta)\)|^\\theta$|\\partial|[<>]|\\[lg]eq?\b|\\infty(?!\})|dots"
)
_LETTERS = ("E", "P", "Q", "X")
_THEN_LABELS = (
    r"\w*( (equilibri\w+|points?|states?|solutions?|\(\w+\)|and|by|denoted|namely|say)|[\s,§])*$"
)
# As in "y = 0 x^* = a", where nothing parts two equations.
_RUN_TOGETHER = re.compile(r"0 ?[A-Za-z\\]")
_ACRONYM = re.compile(r"(?:[A-Z] ?){1,3}E(?:[_^](?:\{[^{}]*\}|\S))*")
# In "y = 0 or x = a", the values belong to different points.
_OR = r"§,? (or|ou|oder|o) §"
_OF_A_JACOBIAN = ("J", "A", "M", "V", "Df")


@dataclass
class _Printed:
    """A point: for each variable, the equal texts and the statement of each.

    `whole` is the side that has all its formulas, if one does. With `is_argument` it only says
    where something is evaluated, as in J(K, 0).
    """

    statement: Statement
    label: str
    texts: list[list[tuple[str, Statement]]]
    whole: str = ""
    is_argument: bool = False

    @property
    def face(self) -> tuple[bool, ...]:
        return tuple(all(text != "0" for text, _ in equal) for equal in self.texts)


def recognise_equilibria(ledger: Ledger) -> None:
    """Find the points first, since a formula for one may use the coordinates of a later one."""
    found: list[tuple[_Printed, Reading]] = []
    for printed in sorted(_candidates(ledger), key=lambda p: p.statement.start):
        with ledger.attempt(printed.statement):
            if reading := _as_equilibrium(ledger, printed):
                _enter(ledger, printed, reading)
                found.append((printed, reading))
    for statement in ledger.open_statements():
        if base(statement.text) in _LETTERS and is_name(statement.text):
            with ledger.attempt(statement):
                _label_by_words(ledger, ledger.readings(statement)[0])
    for printed, reading in found:
        with ledger.attempt(printed.statement):
            _propose(ledger, printed, reading)


def _candidates(ledger: Ledger) -> Iterator[_Printed]:
    sentences: dict[tuple[int, int], list[Statement]] = defaultdict(list)
    parameters = set().union(*(system.parameter_keys for system in ledger.systems.all))
    for statement in ledger.open_statements():
        for printed in _tuples(statement):
            if not _varies_with_theta(printed, parameters):
                yield _with_zeros(ledger, printed)
        sentences[ledger.document.sentence(statement.start)].append(statement)
    for statements in sentences.values():
        for run in _runs(statements):
            yield from _one_by_one(ledger, run)


def _varies_with_theta(printed: _Printed, parameters: set[str]) -> bool:
    """Whether it has a theta that is no parameter, and so is an angle or the time of a history."""
    keys = set().union(*(keys_in(text) for equal in printed.texts for text, _ in equal))
    return any(name.startswith("theta|") for name in keys - parameters)


def _runs(statements: list[Statement]) -> list[list[Statement]]:
    """A new point begins where the first name comes again: x = K, y = 0 or x = a, y = b."""
    runs: list[list[Statement]] = []
    for statement in statements:
        if len(statement.equal) < 2 or not is_name(statement.sides[0]):
            continue
        if not runs or (len(runs[-1]) > 1 and statement.sides[0] == runs[-1][0].sides[0]):
            runs.append([])
        runs[-1].append(statement)
    return runs


def _with_zeros(ledger: Ledger, printed: _Printed) -> _Printed:
    """E_0(x_0, y_0), where x_0 = K and y_0 = 0, has the values that its sentence gives."""
    start = printed.statement.start
    later = ledger.document.within((start + 1, ledger.document.sentence(start)[1]))
    later = list(takewhile(lambda s: not tuple_in(s.equal[-1]), later))
    values = {key(name): (s.equal[-1], s) for s in later for name in s.equal[:-1] if is_name(name)}
    given = [values.get(key(equal[-1][0])) for equal in printed.texts]
    if not all(given) or not any(value and value[0] == "0" for value in given):
        return printed
    texts = [[*equal, value] for equal, value in zip(printed.texts, given, strict=True) if value]
    return replace(printed, texts=texts, whole="")


def _tuples(statement: Statement) -> Iterator[_Printed]:
    for sides in each_chain(statement):
        tuples = {side: found for side in sides if (found := tuple_in(side))}
        names = [side for side in sides if is_name(side)]
        inner = re.search(r"\bJ[_|]*\{?(\([^=]*?\))(?= ?(-|\}|\)|$))", sides[0])
        if not tuples and inner and (found := tuple_in(inner[1])):
            tuples = {inner[1]: found._replace(head="J")}
        sizes = {len(found.entries) for found in tuples.values()}
        columns = list(zip(*(found.entries for found in tuples.values()), strict=False))
        if len(sizes) != 1 or any(_NO_COORDINATE.search(text) for c in columns for text in c):
            continue
        heads = [found.head for found in tuples.values() if found.head]
        others = [s for s in sides if s not in (*tuples, *names) and not _ACRONYM.fullmatch(s)]
        is_argument = bool(others) or base((*heads, "")[0]) == "J"
        if is_argument and (not heads or base(heads[0]) not in _OF_A_JACOBIAN):
            continue
        if len(statement.equal) < len(statement.sides) and statement.signs[-1] != "in":
            continue
        label = "" if is_argument else (*heads, *names, "")[0]
        if base(label) in ("lambda", "sigma", "Lambda"):
            continue
        texts = [[(text, statement) for text in column] for column in columns]
        whole = f"({', '.join(column[-1] for column in columns)})"
        yield _Printed(statement, label, texts, whole, is_argument)


def _one_by_one(ledger: Ledger, statements: list[Statement]) -> Iterator[_Printed]:
    """The points of a sentence that gives each variable a value, under one mark: x_s, y_s."""
    equations = [s for s in statements if len(s.equal) > 1 and is_name(s.sides[0])]
    if not equations or any(_RUN_TOGETHER.match(side) for s in equations for side in s.equal):
        return
    if ledger.document.says(_OR, (equations[0].start, equations[-1].start + 1)):
        return
    for reading in ledger.readings(equations[-1]):
        variables = reading.model.variables
        marked: dict[str, dict[int, list[tuple[str, Statement]]]] = defaultdict(dict)
        is_repeated = False
        for statement in equations:
            formulas = [side for side in statement.equal if position_in(reading, side) is None]
            if any(map(tuple_in, formulas)):
                continue
            if len(set(statement.equal)) == 1:
                formulas = statement.equal[1:]  # y^* = y^* leaves it open.
            for name in statement.equal:
                if (k := position_in(reading, name)) is not None and formulas:
                    if key(variables[k].name) in keys_in(formulas[0]):
                        continue  # A change of variables.
                    group = marked[_mark(name, variables[k].name)]
                    is_repeated |= k in group
                    group[k] = [(text, statement) for text in (name, *formulas)]
        complete = [group for group in marked.values() if len(group) == len(variables) > 1]
        if complete and not is_repeated:
            for group in complete:
                first = min((texts[0][1] for texts in group.values()), key=lambda s: s.start)
                yield _Printed(first, "", [group[k] for k in range(len(variables))])
            return


def _mark(name: str, variable: str) -> str:
    """What sets x_s apart from x."""
    own = re.sub(r"\|", "", key(variable))
    rest = re.sub(r"\|", "", key(name))
    for character in own:
        rest = rest.replace(character, "", 1)
    return rest


def _is_a_name(reading: Reading, text: str, position: int) -> bool:
    """Whether an entry only names its coordinate."""
    if position_in(reading, text) == position:
        return True
    language = reading.language
    is_defined = (
        key(text) in language.glossary.entries and is_name(text) and not reading.fault(text)
    )
    has_a_meaning = key(text) in language.declared or is_defined
    is_owned = bool(reading.equilibria.owners(text))
    return is_name(text) and (is_owned or not has_a_meaning)


def _formulas(printed: _Printed, reading: Reading) -> list[tuple[int, str, Statement]]:
    return [
        (k, text, statement)
        for k, equal in enumerate(printed.texts)
        for text, statement in equal
        if text != "0" and not _is_a_name(reading, text, k)
    ]


def _agreeing(printed: _Printed, reading: Reading) -> list[bool]:
    variables = reading.model.variables
    own = tuple(
        (text, variables[k].name)
        for k, equal in enumerate(printed.texts)
        for text, _ in equal
        if _is_a_name(reading, text, k) and key(text) not in reading.language.declared
    )
    return [
        any(
            reading.but(statement=statement, definitions=own).agrees(one, variables[k].name)
            for one in each_sign(text)
        )
        for k, text, statement in _formulas(printed, reading)
    ]


def _as_equilibrium(ledger: Ledger, printed: _Printed) -> Reading | None:
    """The reading under which it is an equilibrium, by its value, its form or the words."""
    document, statement = ledger.document, printed.statement
    every = ledger.readings(statement)
    fitting = [r for r in every if len(r.model.variables) == len(printed.texts)]
    fitting = [r.but(at=r.equilibria.on(printed.face)) for r in fitting]
    fitting += [r.but(special=False) for r in fitting if r.ties]
    lead = _lead(ledger, statement)
    is_labelled = base(printed.label) == "E" or any(
        r.equilibria.called(printed.label, statement.start) for r in fitting if printed.label
    )
    is_a_call = printed.label[:1].islower() and len(statement.equal) == 1
    if not fitting or is_a_call or (document.says(_NO_POINT, lead) and not is_labelled):
        return None
    # In J(E_1, d), the arguments are a point and a parameter.
    if printed.is_argument and fitting[0].equilibria.called(
        printed.texts[0][0][0], statement.start
    ):
        return None
    if not is_labelled and is_among_initial_values(document, statement):
        return None
    last = max(s.start for equal in printed.texts for _, s in equal)
    after = last, min(last + 40, document.sentence(last)[1])
    is_said = is_labelled or any(
        document.says(EQUILIBRIUM, span) for span in (document.before(statement), after)
    )
    for reading in fitting:
        agreeing = _agreeing(printed, reading)
        is_told = bool(agreeing) or is_said or _has_the_form(printed, reading)
        if reading.sample is not None and all(agreeing) and is_told:
            return reading
    reading = max(fitting, key=lambda r: sum(_agreeing(printed, r)))
    agreeing = _agreeing(printed, reading)
    is_likeliest = reading.system is every[0].system or reading.system in every[0].system.kin
    is_partly_right = any(agreeing) and len(agreeing) > 1
    if not printed.whole and reading.sample is None:
        return None
    if not printed.whole and all(reading.fault(text) for _, text, _ in _formulas(printed, reading)):
        return None
    is_told = is_said or printed.is_argument or _has_the_form(printed, reading)
    return reading if is_partly_right or (is_told and is_likeliest) else None


def _has_the_form(printed: _Printed, reading: Reading) -> bool:
    """Whether it is the origin, or each variable is starred or accented, unless it is zero."""

    def is_marked(text: str, position: int) -> bool:
        return text == "0" or (is_decorated(text) and position_in(reading, text) == position)

    return all(
        any(is_marked(text, k) for text, _ in equal) for k, equal in enumerate(printed.texts)
    )


def _lead(ledger: Ledger, statement: Statement) -> tuple[int, int]:
    """The words before a statement, back to the last point of its sentence."""
    start = max(ledger.document.sentence(statement.start)[0], statement.start - 120)
    points = [s for s in ledger.document.within((start, statement.start)) if tuple_in(s.equal[-1])]
    return (points[-1].start + 1 if points else start), statement.start


def _is_numerical(texts: list[str]) -> bool:
    return bool(texts) and not any(any(occurrences(text)) for text in texts)


def _enter(ledger: Ledger, printed: _Printed, reading: Reading) -> None:
    equilibria, statement = reading.equilibria, printed.statement
    point = equilibria.on(printed.face)
    if printed.label and key(printed.label) not in reading.language.declared:
        point.crowded |= _is_another(point, printed.label)
        equilibria.label(point, printed.label, statement.start)
    equilibria.note(point, statement.start)
    for k, equal in enumerate(printed.texts):
        for text, _ in equal:
            if _is_a_name(reading, text, k) and key(text) not in reading.language.declared:
                adopt(reading, point, text, k)
    if not printed.is_argument:
        if printed.whole:
            entries = tuple(equal[-1][0] for equal in printed.texts)
            equilibria.sightings.append(Sighting(point, entries, statement, printed.label))
        lead = _lead(ledger, statement)
        kinds = {kind for kind, words in KINDS.items() if ledger.document.says(words, lead)}
        equilibria.describe(point, kinds)


def _label_by_words(ledger: Ledger, reading: Reading) -> None:
    """A label without coordinates, as in "the interior equilibria E_1 and E_2"."""
    document, equilibria, statement = ledger.document, reading.equilibria, reading.statement
    if key(statement.text) in reading.language.declared or equilibria.called(
        statement.text, statement.start
    ):
        return
    lead = document.prose[slice(*_lead(ledger, statement))]
    for kind in ("interior", "origin", "free"):
        if not re.search(rf"(?:{KINDS[kind]}){_THEN_LABELS}", lead, re.I):
            continue
        points = [point for point in equilibria.points.values() if kind in point.kinds]
        if not points:
            on_the_boundary = (r.at for r in reading.at_each_equilibrium() if r.at)
            points = [p for p in dict.fromkeys(on_the_boundary) if any(p.face) and not all(p.face)]
        if len(points) == 1:
            points[0].crowded |= _is_another(points[0], statement.text) and "§" in lead[-8:]
            equilibria.describe(points[0], {kind})
            equilibria.label(points[0], statement.text, statement.start)


def _is_another(point: Point, label: str) -> bool:
    """E_2 beside E_1 is another equilibrium; a plain E beside it is not."""
    labels = {key(name) for name in (*point.labels, label) if key(name) != key(base(name))}
    return len(labels) > 1


def _is_any_point(reading: Reading) -> bool:
    """Whether every state on the face is at rest. To name such a point asserts just that."""
    assert reading.at is not None
    variables = reading.model.variables
    zeros = {
        x.name: 0 for x, nonzero in zip(variables, reading.at.face, strict=True) if not nonzero
    }
    general = reading.but(at=None)
    return all(agree(general.value(f"rate({x.name})", **zeros), 0.0) for x in variables)


def _propose(ledger: Ledger, printed: _Printed, reading: Reading) -> None:
    formulas, agreeing = _formulas(printed, reading), _agreeing(printed, reading)
    variables = [x.name for x in reading.model.variables]
    texts = [text for _, text, _ in formulas]
    has_decimals = any(map(is_decimal, texts))
    if printed.is_argument or has_decimals or (_is_numerical(texts) and not all(agreeing)):
        return
    if not formulas and any(printed.face) and not (printed.whole and _is_any_point(reading)):
        for _, statement in (pair for equal in printed.texts for pair in equal):
            ledger.listed.setdefault(statement, "the name of an equilibrium")
        return
    label = printed.label or "point"
    is_in_one_side = all(text == printed.texts[k][-1][0] for k, text, _ in formulas)
    if printed.whole and all(agreeing) and is_in_one_side and len(each_sign(printed.whole)) == 1:
        of = f"({', '.join(variables)})"
        if ledger.propose(reading, "formula", printed.whole, of, evidence="question", label=label):
            return
    if not printed.whole:
        formulas += [(k, "0", e[0][1]) for k, e in enumerate(printed.texts) if not printed.face[k]]
    telling = sum(
        agrees and not _is_numerical([t]) for t, agrees in zip(texts, agreeing, strict=True)
    )
    is_mostly_right = telling >= max(1, agreeing.count(False))
    evidence: Evidence = "accuse" if is_mostly_right else "unless repaired"
    for k, text, statement in formulas:
        propose_coordinate(ledger, reading.but(statement=statement), k, text, evidence)
