"""Many numerical checks in a line or two."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from derive.notation.latex import number
from derive.report.document import Text, joined, listing, phrase, text
from derive.report.notation import Notation

if TYPE_CHECKING:
    from derive.confirm.confirmation import Confirmation
    from derive.numeric.check import Check

_PARTICULARS = re.compile(r", at \d+ parameter sets?$")


def is_confirmed(confirmation: Confirmation, analysis: str, equilibrium: str, step: str) -> bool:
    """Whether the result was checked, and every check of it held."""
    checks = confirmation.of(analysis, equilibrium, step)
    return bool(checks) and all(check.held for check in checks)


def summed_up(tex: Notation, checks: Sequence[Check]) -> Text:
    """Each method with the largest error that it found."""
    by_method = _grouped(checks, lambda check: _PARTICULARS.sub("", check.method))
    return joined(
        (
            text("{}{}", tex.words(method), _aside(_error(group)))
            for method, group in by_method.items()
        ),
        "; ",
    )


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


def _lowered(what: str) -> str:
    return re.sub("^(The|When) ", lambda match: match[0].lower(), what)


def _error(checks: Sequence[Check]) -> Text:
    error = max(check.error for check in checks)
    return text("error\u00a0${}$", "{" + number(error, 1) + "}") if error else ()


def _aside(words: Text) -> Text:
    return phrase(" ({})", words)
