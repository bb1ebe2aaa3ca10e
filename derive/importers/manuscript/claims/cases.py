"""The special cases that a passage may be in, although no hypothesis of it says so."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import islice

from derive.document.document import Span
from derive.document.symbols import distinct, occurrences, parameter_behind, value_of
from derive.importers.manuscript.claims.reader import Resolved
from derive.importers.manuscript.claims.reading import Reading
from derive.importers.manuscript.claims.settings import Setting
from derive.importers.manuscript.systems.suppositions import recurrences
from derive.notation.names import key

ABSENCE = r"\b(absence of|without|with no|there is no)(?! (the |any |a )?(time.)?delay| loss)"
_CRITICAL_MARK = re.compile(r"c|cr|crit|H|h|T|TC|tc|SN|sn")

# Whether the claim holds under a reading; None if values cannot tell.
Test = Callable[[Reading], bool | None]


def special_case(reading: Reading) -> tuple[tuple[str, str], ...]:
    """The parameters that the section has set to zero or to a formula, in words of any kind.

    A parameter is no longer zero once this statement, or an equation before it, has it again.
    """
    document, here, cases = reading.reader.document, reading.statement, []
    for name, value, statement in settings(reading):
        since = document.sentence(statement.start)[1], here.start + 1
        later = (s for s in recurrences(document, name, since) if s.signs or s.display or s is here)
        if value_of(value) is None or (value == "0" and not any(later)):
            cases.append((name, value))
    return tuple(case for case in cases if len(reading.but(cases=(case,)).ties) > len(reading.ties))


def critical_case(reading: Reading) -> tuple[tuple[str, str], ...]:
    """beta = beta^*, if the paragraph so far has such a name and the paper a formula for it."""
    statement, glossary = reading.statement, reading.language.glossary
    start = reading.reader.document.paragraph(statement.start)[0]
    for parameter, name in critical_names(reading, (start, statement.start + 1)):
        if key(name) in glossary.entries:
            case = parameter, glossary.meaning(name, statement)[0].texts[-1]
            if len(reading.but(cases=(case,)).ties) > len(reading.ties):
                return (case,)
    return ()


def critical_names(reading: Reading, span: Span) -> Iterator[tuple[str, str]]:
    """Each parameter with the name for its critical value that a passage has, as beta^* or d_c."""
    model, own = reading.model, key(reading.statement.sides[0])
    parameters = [p.name for p in model.parameters if p not in model.delays]
    # K > K_c says that the parameter is not at that value.
    texts = (s.text for s in reading.reader.document.within(span) if s.sides == s.equal)
    for name in distinct(match[0] for text in texts for match in occurrences(text)):
        if key(name) == own or key(name) in reading.language.declared:
            continue
        parameter, mark = parameter_behind(name, parameters)
        is_marked = _CRITICAL_MARK.fullmatch(mark) or (not mark and re.search(r"\*|\^\{?\[", name))
        if parameter and is_marked and reading.equilibria.position_of(name) is None:
            yield parameter, name


def case_in_words(reading: Reading, printed: Resolved, test: Test) -> Reading | None:
    """After "in the absence of ...", the reading with the one parameter at 0 that makes it hold."""
    document, model = reading.reader.document, reading.model
    if not document.says(ABSENCE, document.before(reading.statement)):
        return None
    hidden = (p for p in model.parameters if p not in printed.symbols and p not in model.delays)
    cases = (reading.but(cases=(*reading.cases, (p.name, "0"))) for p in hidden)
    holding = list(islice(filter(test, cases), 2))
    return holding[0] if len(holding) == 1 else None


def settings(reading: Reading) -> list[Setting]:
    """What each parameter was last set equal to, unless a hypothesis already ties it."""
    found = reading.language.settings.last(reading.statement)
    if not found:
        return []
    fixed = {key(p.name) for p in (*reading.model.delays, *dict(reading.ties))}
    return [setting for setting in found if key(setting.name) not in fixed]
