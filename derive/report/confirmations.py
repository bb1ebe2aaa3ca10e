"""Many numerical checks in a line or two."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING

from derive.notation.latex import number
from derive.report.document import Text, count, joined, listing, phrase, text
from derive.report.notation import Notation

if TYPE_CHECKING:
    from derive.confirm.confirmation import Confirmation
    from derive.numeric.check import Check

_SETS = re.compile(r", at (\d+) parameter sets?$")


def is_confirmed(confirmation: Confirmation, analysis: str, equilibrium: str, step: str) -> bool:
    """Whether the result was checked, and every check of it held."""
    checks = confirmation.of(analysis, equilibrium, step)
    return bool(checks) and all(check.held for check in checks)


def brief(tex: Notation, checks: Sequence[Check]) -> Text:
    """For checks that stand beside their result: the methods, how often, and the largest error."""
    methods = dict.fromkeys(_SETS.sub("", check.method) for check in checks)
    counts = sorted({int(match[1]) for check in checks if (match := _SETS.search(check.method))})
    size = joined((_parameter_sets(counts), _error(checks)), ", ")
    return text("Confirmed by {}{}.", listing(map(tex.words, methods)), _aside(size))


def _parameter_sets(counts: Sequence[int]) -> str:
    """The range of the ascending `counts`, as in "5–9 parameter sets"."""
    if not counts:
        return ""
    if len(counts) == 1:
        return count(counts[0], "parameter set")
    return f"{counts[0]}–{counts[-1]} parameter sets"


def itemised(tex: Notation, checks: Sequence[Check]) -> Text:
    clauses = (
        text("{}, by {}{}", _subject(tex, group), tex.words(method), _aside(_error(group)))
        for method, group in _grouped(checks, lambda check: check.method).items()
    )
    return text("Confirmed: {}.", joined(clauses, "; "))


def inconclusive(tex: Notation, checks: Sequence[Check]) -> Text:
    clauses = (
        text("{} ({})", listing(tex.words(_lowered(c.what)) for c in group), tex.words(reason))
        for reason, group in _grouped(checks, lambda c: c.inconclusive.rstrip(".")).items()
    )
    return text("Not confirmed: {}.", joined(clauses, "; "))


def _grouped(checks: Sequence[Check], key: Callable[[Check], str]) -> dict[str, list[Check]]:
    groups: dict[str, list[Check]] = {}
    for check in checks:
        groups.setdefault(key(check), []).append(check)
    return groups


def _subject(tex: Notation, checks: Sequence[Check]) -> Text:
    """What the checks are of: for several of one kind, the words that they begin with."""
    names = list(dict.fromkeys(_lowered(check.what) for check in checks))
    columns = zip(*(name.split() for name in names), strict=False)
    shared = " ".join(words[0] for words in takewhile(lambda w: len(set(w)) == 1, columns))
    shared = re.sub(r" (at|in)( .*)?$| of$", "", shared)
    if len(names) > 1 and " " in shared:
        return text("{} ({} cases)", tex.words(shared), len(names))
    return listing(map(tex.words, names))


def _lowered(what: str) -> str:
    return re.sub("^(The|When) ", lambda match: match[0].lower(), what)


def _error(checks: Sequence[Check]) -> Text:
    error = max(check.error for check in checks)
    return text("error\u00a0${}$", "{" + number(error, 1) + "}") if error else ()


def _aside(words: Text) -> Text:
    return phrase(" ({})", words)
