"""Systems of inequalities: relations joined by "and" and "or"."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from derive.notation.atoms import Relation


@dataclass(frozen=True)
class AnyOf:
    """At least one of the alternatives holds; each is a conjunction."""

    alternatives: tuple[tuple[Statement, ...], ...]


Statement = Relation | AnyOf


def either(*alternatives: Sequence[Statement]) -> AnyOf:
    return AnyOf(tuple(map(tuple, alternatives)))


def negation(statements: Iterable[Statement]) -> AnyOf:
    """Not all of the statements hold."""
    return AnyOf(
        tuple(
            (s.negated(),) if isinstance(s, Relation) else tuple(map(negation, s.alternatives))
            for s in statements
        )
    )


def relations_in(statements: Iterable[Statement]) -> list[Relation]:
    found = []
    for s in statements:
        if isinstance(s, Relation):
            found.append(s)
        else:
            found.extend(r for part in s.alternatives for r in relations_in(part))
    return found
