"""Reasons to distrust the reading of a formula that fails, whatever it is taken to claim.

A false accusation is the worst failure, so each of these turns an accusation into a question.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from derive.document.document import Document
from derive.document.statements import Statement
from derive.document.symbols import NAME, keys_in, value_of, without_labels
from derive.importers.manuscript.claims.cases import ABSENCE, Test, critical_names, settings
from derive.importers.manuscript.claims.glossary import Abbreviation
from derive.importers.manuscript.claims.reader import Resolved
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key

_SUPPOSING = r"\b(if|when|whenever|case|at|for|suppose|assume|assuming|setting|taking)( that)?\W*$"
_SPECIAL = (
    rf"{ABSENCE}|\b(special|particular|limiting) case|in the limit"
    r"|\bignor(?!.{0,20}equation)"
    r"|\bsub-?model|-only model|\bh[eo]ld(ing)? .{0,30}(at|fixed|constant)|quasi.steady"
)
_CRITICAL = r"bifurcation parameter|zero eigenvalue|\bat the (threshold|bifurcation|critical value)"
_ROUGH = (
    r"approximat|neglect|to (first|leading) order|(for|sufficiently|very|is) (small|large)\b"
    r"|incorrect|erroneous|wrongly"
)
_DEFINING = (
    r"\b(where|with|here|let|defin|denot|put|set|writ|introduc|given by|is §|are §)"
    r"|\b(où|avec|wobei|mit|donde|onde|con|com)\b"
)
# The audit tries a/(bcd) and (a/b)cd, but not (a/(bc))d.
_LONG_DENOMINATOR = re.compile(rf"/ ?(?:(?>{NAME}) ?){{3}}")
_DECIMAL = re.compile(r"\d\.\d\d|\d\.[1-46-9]")

TRANSCRIBED = "a program wrote this text from pictures of the pages, and may have misread it"


def misread(reading: Reading, found: Resolved) -> Iterator[str]:
    """Why the text itself may have been misread. This counts for a formula that holds, too."""
    statements = [reading.statement, *(e.statement for e, _ in found.abbreviations.values())]
    yield from filter(None, (*(s.doubt for s in statements), reading.system.doubt))
    is_at_zero = "(0)" in reading.statement.text or (reading.at and not all(reading.at.face))
    for function in reading.model.functions if is_at_zero else ():
        stated = (text.partition("(")[0] for text in reading.system.normalisations)
        if not function.zero_at_zero and key(function.name.name) not in map(key, stated):
            yield f"it may rest on what the text assumes of {function.name} at 0"


def misunderstood(reading: Reading, found: Resolved, test: Test, numerical: bool) -> Iterator[str]:
    """Why the paper may mean something else. A `numerical` claim is about one parameter set."""
    statement = reading.statement
    if reading.at and reading.sample is None:
        yield "no equilibrium with these nonzero variables was found"
    yield from found.doubts
    for entry, _ in found.abbreviations.values():
        if _may_be_a_case(reading.reader.document, entry):
            where = reading.reader.document.where(entry.statement.start)
            yield f"the formula for {entry.name} at {where} may be a case, and no definition"
    for printed in (statement, *(entry.statement for entry, _ in found.abbreviations.values())):
        if _may_go_on(reading.reader.document, printed):
            yield f"the formula at {reading.reader.document.where(printed.start)} may go on"
    if reading.reader.systems.is_unread(statement.start):
        yield "this passage may be about a system that could not be read"
    likeliest = reading.reader.systems.at(statement.start)[0]
    if reading.system is not likeliest and reading.system not in likeliest.kin:
        yield "this passage may be about another system"
    for system in reading.reader.systems.unscaled(statement.start):
        is_comparable = len(system.rates) == len(reading.system.rates)
        if is_comparable and test(reading.moved_to(system)):
            yield f"it holds in the system {system.label or system.name}, before the rescaling"
    if numerical:
        return
    if not reading.hypotheses.complete:
        yield "a hypothesis of this passage could not be read"
    yield from _wording(reading, found)
    yield from _values_put_in(reading, found, test)
    yield from _slips_in_the_system(reading, found, test)


def _slips_in_the_system(reading: Reading, found: Resolved, test: Test) -> Iterator[str]:
    """A parameter that stands only in the model's equations may be a slip there for another."""
    system, shown = reading.system, {key(symbol.name) for symbol in found.symbols}
    parameters = [p.name for p in system.model.parameters]
    hidden = system.parameter_keys - shown - reading.reader.mentioned
    for stray in (name for name in parameters if key(name) in hidden):
        for meant in (name for name in parameters if key(name) in shown):
            if test(reading.but(cases=((stray, meant),))):
                yield f"the system's {stray}, which stands nowhere else, may be a slip for {meant}"


def _may_be_a_case(document: Document, entry: Abbreviation) -> bool:
    """Whether it stands in a sentence that has no word of defining."""
    statement = entry.statement
    if entry.learnt or statement.display or re.search(r":=|=:|equiv|triangleq", statement.text):
        return False
    return not document.says(_DEFINING, document.sentence(statement.start))


def _may_go_on(document: Document, statement: Statement) -> bool:
    """Whether a display without a relation follows it at once."""
    following = document.within((statement.start + 1, statement.start + 5))
    if not following or not statement.display or document.prose[statement.start + 1] in ",.;":
        return False
    return following[0].display and not following[0].signs and r"\begin" not in following[0].text


def _wording(reading: Reading, found: Resolved) -> Iterator[str]:
    document, statement = reading.reader.document, reading.statement
    texts = [statement.text, *(text for _, text in found.abbreviations.values())]
    if "~" in statement.signs or any(_DECIMAL.search(without_labels(t)) for t in texts):
        yield "it may be rounded, or hold for one parameter set only"
    if any(map(_LONG_DENOMINATOR.search, texts)):
        yield "it is not clear where the denominator after a slash ends"
    if document.says(_ROUGH, document.before(statement)):
        yield "the text may offer it as an approximation"
    if document.says(_SPECIAL, document.before(statement, earlier=1)):
        yield "the text may offer it for a special case"
    lead = document.before(statement, earlier=1)
    is_critical = document.says(_CRITICAL, lead) or any(critical_names(reading, lead))
    if is_critical and (reading.at or reading.anywhere) and not reading.model.lags:
        yield "it may hold only at the critical value of a parameter"
    heading = document.heading(statement.start)
    has_own_system = any(s.start >= heading[0] for s in reading.system.statements)
    if document.says(_SPECIAL, heading) and not (has_own_system or reading.ties):
        yield "this section may be about a special case"
    for other in document.within((document.paragraph(statement.start)[0], statement.start)):
        if _is_supposed_equal(reading, other):
            yield f"it may hold only with {other.text}"


def _is_supposed_equal(reading: Reading, statement: Statement) -> bool:
    """Whether it is the "R_0 = 1" or "a b = c" of "if ...". A parameter's value is not."""
    document, language = reading.reader.document, reading.language
    words = max(statement.start - 25, document.sentence(statement.start)[0]), statement.start
    if len(statement.equal) < 2 or not document.says(_SUPPOSING, words):
        return False
    names = keys_in(statement.sides[0])
    parameters = reading.system.parameter_keys
    if key(statement.sides[0]) in parameters or statement in language.glossary.defining:
        return False
    return bool(names) and names <= parameters | set(language.glossary.entries)


def _values_put_in(reading: Reading, found: Resolved, test: Test) -> Iterator[str]:
    """The formula may have had a value put in for a parameter that it does not show."""
    document = reading.reader.document
    shown = {key(symbol.name) for symbol in found.symbols}
    if zero := reading.language.settings.zero_with_a_stranger(reading.statement):
        yield _only_with(document, zero.statement)
    numbers = reading.language.settings.last_numbers(reading.statement)
    values = tuple((name, value) for name, value, _ in numbers if key(name) not in shown)
    if values and test(reading.but(cases=values)):
        yield f"it holds with {', '.join(map(' = '.join, values))}"
    in_reach = settings(reading)
    hidden = [setting for setting in in_reach if key(setting.name) not in shown]
    formulas = [setting for setting in in_reach if value_of(setting.value) is None]
    for group in (*([setting] for setting in dict.fromkeys(hidden + formulas)), hidden):
        if not group:
            continue
        special = reading.but(cases=tuple((name, value) for name, value, _ in group))
        is_readable = len(special.ties) == len(reading.ties) + len(group)
        outcome = test(special) if is_readable else None
        if outcome is not False:
            yield _only_with(document, group[0].statement)


def _only_with(document: Document, statement: Statement) -> str:
    return f"it may hold only with {statement.text} ({document.where(statement.start)})"
