"""The equation |P|^2 = |Q|^2 for the frequency or its square, with its coefficients and roots."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from derive.document import groups
from derive.document.statements import Statement
from derive.document.symbols import base, is_name, keys_in, occurrences, value_of
from derive.importers.manuscript.claims.floats import agree, drawn
from derive.importers.manuscript.claims.frame import POWERS, Frame
from derive.importers.manuscript.claims.glossary import each_sign
from derive.importers.manuscript.claims.hopf.axis import TRIGONOMETRIC, Axis
from derive.importers.manuscript.claims.ledger import Evidence, Ledger
from derive.notation.names import key
from derive.routines.newton import Array

_SQUARED = re.compile(r"(.+)\^(?:2|\{2\})(_.+)?")


def coefficients(axis: Axis, text: str, frame: Frame | None = None) -> Array:
    """Those of a polynomial in the frequency, from the constant upwards."""
    reading = axis.reading
    symbol = reading.resolve(axis.frequency).tree.value
    return (frame or reading.frame).expansion(reading.resolve(text).tree, symbol)


def degree_of(table: Array) -> int:
    present = np.flatnonzero(np.median(np.nan_to_num(np.abs(table)), axis=-1) > 0)
    return int(present[-1]) if len(present) else 0


@dataclass(frozen=True)
class _Polynomial:
    """A printed one, which is 0 or names a function, beside |P|^2 - |Q|^2."""

    axis: Axis
    text: str

    @cached_property
    def table(self) -> Array:
        return coefficients(self.axis, self.text)

    @cached_property
    def degree(self) -> int:
        return degree_of(self.table)

    @cached_property
    def agreements(self) -> dict[int, bool]:
        """For each lower power that either has. Empty if the degrees differ."""
        true, top = coefficients(self.axis, self.axis.squares), self.degree
        if degree_of(true) != top or not 0 < top < POWERS - 1:
            return {}
        powers = (k for k in range(top) if true[k].any() or self.table[k].any())
        return {k: agree(self.table[k] / self.table[top], true[k] / true[top]) for k in powers}

    def named(self) -> Iterator[tuple[str, str]]:
        """Each abbreviation that is a coefficient by itself, with its `of`."""
        reading = self.axis.reading
        for name in dict.fromkeys(m[0] for m in occurrences(self.text)):
            if key(name) not in reading.resolve(self.text).abbreviations:
                continue
            value = drawn(f"moved {name}", reading.frame.size)
            frame = reading.frame.binding({reading.resolve(name).tree.value: value})
            moved = coefficients(self.axis, self.text, frame)
            changed = [k for k in range(POWERS) if not agree(1 + moved[k], 1 + self.table[k])]
            for sign, factor in (("", 1), ("-", -1)) if len(changed) == 1 else ():
                if agree(moved[changed[0]] / self.table[self.degree], factor * value):
                    yield (
                        name,
                        f"{sign}coeff({self.axis.squares}, {self.axis.frequency}, {changed[0]})",
                    )


def _in_the_square(axis: Axis, text: str) -> Axis:
    """With z for omega^2, if the text has one letter without a meaning."""
    reading = axis.reading
    names = reading.unknown(text) if reading.has_strays(text) else []
    if len(names) != 1 or reading.depends_on(text, axis.frequency):
        return axis
    return axis.but(definitions=(*reading.definitions, (names[0], f"{axis.frequency}^2")))


def recognise_frequency_equation(ledger: Ledger, statement: Statement, axes: list[Axis]) -> bool:
    sides = statement.equal
    call = groups.applied(sides[0])
    is_named = bool(call and is_name(call[0]) and len(sides[0]) < 30)
    if is_name(sides[0]) or value_of(sides[-1]) not in (None, "0"):
        return False
    formulas = [side for side in sides[1:] if side != "0" and "|" not in side]
    if not formulas and is_named:
        return False
    printed = formulas[-1] if is_named else " = ".join(sides[:2] if len(sides) > 2 else sides)
    squared = (_in_the_square(axis, printed) for axis in axes)
    readable = [
        axis
        for axis in squared
        if axis.reading.values(printed) is not None
        and axis.reading.depends_on(printed, axis.frequency)
        and not axis.shows_the_root(printed)
    ]
    for axis in readable:
        if axis.reading.is_multiple(printed, axis.squares, [axis.frequency]):
            _propose(ledger, _Polynomial(axis, printed), holds=True, evidence="accuse")
            return True
    fits = [_Polynomial(axis, printed) for axis in readable]
    fits = [fit for fit in fits if fit.agreements and fit.axis.equation is readable[0].equation]
    if not fits or TRIGONOMETRIC.search(printed):
        return False
    best = max(fits, key=lambda fit: sum(fit.agreements.values()))
    right = sum(best.agreements.values())
    if right or (statement.display and not _has_one(ledger, statement, best.axis)):
        evidence: Evidence = (
            "accuse" if right > max(1, len(best.agreements) / 2) else "unless repaired"
        )
        _propose(ledger, best, holds=False, evidence=evidence)
        return True
    return False


def _has_one(ledger: Ledger, statement: Statement, axis: Axis, nearby: bool = False) -> bool:
    """Whether the frequency equation has been printed; if `nearby`, in this section."""
    start = axis.equation.reading.statement.start
    if nearby:
        start = max(start, ledger.document.section(statement.start)[0])
    return any(p.of == axis.squares for p in ledger.claims_in((start, statement.start)))


def _follows_the_parts(ledger: Ledger, statement: Statement) -> bool:
    """Whether its sentence, or the one before, has the imaginary part or the sine."""
    earlier = ledger.claims_in(ledger.document.before(statement, earlier=1))
    return any("Im(" in claim.of for claim in earlier)


def _propose(ledger: Ledger, fit: _Polynomial, holds: bool, evidence: Evidence) -> None:
    axis, is_explained = fit.axis, False
    for name, of in fit.named() if fit.agreements else ():
        entry, _ = ledger.reader.glossary.meaning(name, axis.reading.statement)
        if entry.learnt or (claims := ledger.claims_of(entry.statement)):
            is_explained |= not entry.learnt and any(claim.holds is False for claim in claims)
            continue
        there = axis.but(statement=entry.statement)
        for text in (text for text in entry.texts if there.reading.values(text) is not None):
            is_right = there.reading.agrees(text, of)
            is_first = text == entry.texts[0]
            if is_right or is_first:
                there.propose(ledger, "formula", text, of, name, holds=is_right, evidence=evidence)
            if is_first and not is_right:
                is_explained = True
    if is_explained:
        ledger.listed[axis.reading.statement] = "an equation whose coefficients are checked"
    else:
        label = "frequency"
        axis.propose(
            ledger, "equation", fit.text, axis.squares, label, holds=holds, evidence=evidence
        )


class _Root(NamedTuple):
    """A formula may solve `of` for `unknown`. `is_named` if its left side is the frequency's."""

    axis: Axis
    of: str
    unknown: str
    is_named: bool


def recognise_frequency(ledger: Ledger, statement: Statement, axes: list[Axis]) -> bool:
    """A formula for the frequency, for its square, or for the z that is its square."""
    head = statement.equal[0]
    square = _SQUARED.fullmatch(head)
    name = square[1] + (square[2] or "") if square else head
    if not is_name(name.replace(r"\pm", "+")) or TRIGONOMETRIC.search(statement.text):
        return False
    sides = [s for s in statement.equal[1:] if value_of(s) is None and len(keys_in(s)) > 1]
    is_found = False
    # Of a frequency with either sign, the positive one is meant.
    texts = (each_sign(side)[: 1 if side.startswith(r"\pm") else 2] for side in sides)
    for text in chain.from_iterable(texts):
        candidates = []
        for axis in axes:
            is_frequency = base(name) == base(axis.frequency)
            if axis.reading.values(text) is None or axis.reading.depends_on(text, axis.frequency):
                continue
            if is_frequency and not square:
                candidates.append(_Root(axis, axis.squares, axis.frequency, True))
            elif key(name) not in axis.reading.language.declared and (
                is_frequency or "sqrt" in text
            ):
                of = f"subs({axis.squares}, {axis.frequency}, sqrt(z_omega))"
                there = axis.but(complex=("z_omega",))
                candidates.append(_Root(there, of, "z_omega", is_frequency))
        right = [c for c in candidates if c.axis.reading.solves(text, c.of, c.unknown)]
        by_form = [c for c in candidates[:1] if c.is_named and (square or "sqrt" in text)]
        # Away from the equations that give the frequency, it may be a bound on it.
        if not _follows_the_parts(ledger, statement):
            by_form = [c for c in by_form if _has_one(ledger, statement, c.axis, nearby=True)]
        for axis, of, unknown, _ in (right or by_form)[:1]:
            axis.propose(
                ledger, "solution", text, of, "frequency", holds=bool(right), unknown=unknown
            )
            is_found = True
    return is_found
