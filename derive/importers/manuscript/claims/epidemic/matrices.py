"""F, V, the inverse of V and the next-generation matrix.

Each is compared with ours, and else with what the paper's other matrices make it, so that any
split is understood and a slip is reported once.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice
from typing import Any

import numpy as np

from derive.document.statements import Statement
from derive.document.symbols import keys_in
from derive.importers.manuscript.claims.epidemic.outbreak import Outbreak, Outbreaks, block, inverse
from derive.importers.manuscript.claims.floats import Unreadable, agree
from derive.importers.manuscript.claims.ledger import Evidence, Ledger
from derive.importers.manuscript.claims.local.factors import block_matrix
from derive.importers.manuscript.claims.local.shapes import Matrix, is_decimal, matrix_in
from derive.importers.manuscript.claims.reading import Reading
from derive.routines.newton import Array

F, V, INVERSE, PRODUCT = "transmission", "transition", "transition_inverse", "next_generation"
_LABELS = {F: "F", V: "V", INVERSE: "V-inverse", PRODUCT: "next-generation"}
_FONTS = re.compile(r"\\(?:math[a-z]+|bm|boldsymbol|text\w*|tilde|bar|hat|cdot|times)|[{}\s]")
_OF = r"(?:J_|D)?(?:cal)?{0}(?:_\w+)?(?:\([^()]*\))?"
_NAMES = {
    PRODUCT: re.compile(rf"\(?{_OF.format('[Ff]')}\)?\*?\(?{_OF.format('[Vv]')}\)?\^-1\)?"),
    INVERSE: re.compile(rf"\(?{_OF.format('[Vv]')}\)?\^-1"),
    F: re.compile(_OF.format("[Ff]")),
    V: re.compile(_OF.format("[Vv]")),
}
_SAID = r"generation|g[eé]n[eé]ra[ct]i|reprodu[ck]|new infection|Driessche|Diekmann"
_MAX_ORDERS = 500


def role_in_name(statement: Statement) -> str:
    """Which of the four matrices a side before the printed one names; "" if none does."""
    heads = [_FONTS.sub("", side) for side in statement.equal if r"\begin" not in side]
    return next((r for r, name in _NAMES.items() if any(map(name.fullmatch, heads))), "")


@dataclass(frozen=True, eq=False)
class Printed:
    """A square matrix. `role` is what its name says that it is."""

    statement: Statement
    side: str
    matrix: Matrix
    role: str

    @property
    def size(self) -> int:
        return len(self.matrix.rows)

    @cached_property
    def entries(self) -> list[str]:
        """Row by row, each with the factor in front of the matrix."""
        factor = {"-": "-1"}.get(self.matrix.factor, self.matrix.factor)
        entries = (entry or "0" for row in self.matrix.rows for entry in row)
        return [f"({factor}) ({entry})" if factor else entry for entry in entries]

    @property
    def text(self) -> str:
        """For use in `of`."""
        rows = (self.entries[k : k + self.size] for k in range(0, self.size**2, self.size))
        return "[" + ", ".join(f"[{', '.join(row)}]" for row in rows) + "]"

    def values(self, value: Callable[[Statement, str], Array | None], points: int) -> Array:
        """nan for an entry that cannot be read."""
        found = (value(self.statement, entry) for entry in self.entries)
        columns = [np.full(points, np.nan) if v is None or v.ndim > 1 else v for v in found]
        return np.stack(columns, axis=1).reshape(points, self.size, self.size) + 0j


@dataclass(frozen=True)
class Comparison:
    """Flags by row and column. `telling` entries are right, and not zero."""

    right: Array
    wrong: Array
    telling: int

    @staticmethod
    def of(printed: Array, true: Array) -> Comparison:
        right = _each_entry(printed, true)
        is_readable = np.isfinite(printed).any(axis=0) & np.isfinite(true).any(axis=0)
        is_zero = ~np.nan_to_num(printed).any(axis=0)
        return Comparison(right, is_readable & ~right, int((right & ~is_zero).sum()))

    @property
    def holds(self) -> bool:
        return self.telling > 0 and not self.wrong.any()

    @property
    def mostly_agrees(self) -> bool:
        return self.telling >= max(2, self.wrong.sum())


def _each_entry(first: Array, second: Array) -> Array:
    flags = [agree(first[:, i, j], second[:, i, j]) for i, j in np.ndindex(first.shape[1:])]
    return np.reshape(flags, first.shape[1:])


@dataclass(frozen=True)
class Setting:
    """The state at which a group of matrices is taken, and the variable of each row."""

    outbreak: Outbreak
    order: tuple[int, ...]

    def values(self, printed: Printed) -> Array:
        return printed.values(self.outbreak.values, self.outbreak.sample.size)

    def ours(self, role: str) -> Array:
        f, v = (block(m, self.order) for m in (self.outbreak.f, self.outbreak.v))
        return {F: f, V: v}[role] if role in (F, V) else _derived(role, f, v)


def _derived(role: str, f: Array, v: Array) -> Array:
    return inverse(v) if role == INVERSE else f @ inverse(v)


def recognise_matrices(outbreaks: Outbreaks) -> None:
    ledger = outbreaks.ledger
    for group in _groups(ledger):
        setting = None
        with ledger.attempt(group[0].statement):
            setting = _setting(outbreaks, group)
        roles = {printed: printed.role or _role_by_value(setting, printed) for printed in group}
        own = {role: printed for printed, role in roles.items()}
        for printed, role in roles.items():
            with ledger.attempt(printed.statement):
                if role and setting:
                    count = len(ledger.proposals)
                    _at_the_state(ledger, setting, printed, role, own)
                    setting.outbreak.qualify(ledger.proposals[count:])
                elif role in (INVERSE, PRODUCT):
                    _among_themselves(ledger, printed, role, own)


def _candidates(ledger: Ledger) -> Iterator[Printed]:
    document = ledger.document
    for statement in ledger.open_statements():
        for side in statement.equal:
            matrix = matrix_in(side)
            if not matrix or not matrix.is_square or matrix.is_determinant or len(matrix.rows) < 2:
                continue
            entries = [entry for row in matrix.rows for entry in row]
            if any(is_decimal(e) or r"\partial" in e for e in entries):
                continue
            role = role_in_name(statement)
            if role or document.says(_SAID, document.section(statement.start)):
                yield Printed(statement, side, matrix, role)


def _groups(ledger: Ledger) -> list[list[Printed]]:
    """The matrices of one computation: of one size, in one section, and with no name twice."""
    groups: list[list[Printed]] = []
    for printed in _candidates(ledger):
        section = ledger.document.section(printed.statement.start)
        alike = [
            g for g in groups if g[0].size == printed.size and g[0].statement.start >= section[0]
        ]
        group = alike[-1] if alike else []
        is_again = printed.role in (F, V) and any(
            p.role == printed.role and p.statement is not printed.statement for p in group
        )
        if is_again and printed.role == F and all(p.role == F for p in group):
            continue  # A part of F, such as that of vertical transmission.
        if group and not is_again:
            group.append(printed)
        else:
            groups.append([printed])
    return groups


def _setting(outbreaks: Outbreaks, group: list[Printed]) -> Setting | None:
    """That in which most entries of F and V are ours, if enough are."""
    best, most = None, 1
    named = [p for p in group if p.role in (F, V)] or group
    for outbreak in outbreaks.near(named[0].statement):
        values = {p: p.values(outbreak.values, outbreak.sample.size) for p in named}
        wanted = sum(int(np.nan_to_num(v).any(axis=0).sum()) for v in values.values())
        for order in _orders(outbreak, values, group[0].size):
            setting = Setting(outbreak, order)
            telling = _telling(setting, values)
            if telling > most:
                best, most = setting, telling
            if most >= wanted:
                return best
    return best


def _telling(setting: Setting, values: dict[Printed, Array]) -> int:
    """How many entries that are not zero are ours, or else fit F - V = J."""
    count = 0
    for printed, value in values.items():
        roles = [printed.role] if printed.role else _LABELS
        count += max(Comparison.of(value, setting.ours(role)).telling for role in roles)
    by_role = {printed.role: value for printed, value in values.items()}
    if F in by_role and V in by_role:
        jacobian = block(setting.outbreak.jacobian, setting.order)
        pairs = (by_role[F], by_role[V] + jacobian), (by_role[V], by_role[F] - jacobian)
        count = max(count, sum(Comparison.of(*pair).telling for pair in pairs))
    return count


def _orders(outbreak: Outbreak, values: dict[Printed, Array], size: int) -> list[tuple[int, ...]]:
    """As the diagonal of V suggests, or as the equations come."""
    absent, infected = outbreak.absent, outbreak.infected
    if size > len(absent):
        return []
    diagonals = [value for printed, value in values.items() if printed.role in (V, "")]

    def leaves(row: int, k: int) -> bool:
        rates = outbreak.v[:, k, k], -outbreak.jacobian[:, k, k]
        return any(agree(value[:, row, row], rate) for value in diagonals for rate in rates)

    suggested: list[tuple[int, ...]] = [()]
    for row in range(size):
        choices = [k for k in absent if leaves(row, k)] or absent
        longer = ((*order, k) for order in suggested for k in choices if k not in order)
        suggested = list(islice(longer, _MAX_ORDERS))
    orders = dict.fromkeys([*suggested, *islice(combinations(absent, size), _MAX_ORDERS)])
    ranked = sorted(orders, key=lambda order: len(set(infected) - set(order)))
    return ranked[:24]


def _role_by_value(setting: Setting | None, printed: Printed) -> str:
    if setting is None:
        return ""
    value = setting.values(printed)
    return next((r for r in _LABELS if Comparison.of(value, setting.ours(r)).holds), "")


def _implied(role: str, own: dict[str, Printed], order: Sequence[int] = ()) -> str:
    """The `of` for a matrix in terms of the paper's others; "" if it prints too few."""
    if role in (F, V):
        other = own.get(V if role == F else F)
        sign = "+" if role == F else "-"
        return f"{other.text} {sign} {block_matrix(list(order))}" if other else ""
    inverted = f"adjugate({own[V].text})/det({own[V].text})" if V in own else ""
    if role == INVERSE:
        return inverted
    inverted = own[INVERSE].text if INVERSE in own else inverted
    return f"{own[F].text} {inverted}" if F in own and inverted else ""


def _at_the_state(
    ledger: Ledger, setting: Setting, printed: Printed, role: str, own: dict[str, Printed]
) -> None:
    outbreak, statement = setting.outbreak, printed.statement
    value = setting.values(printed)
    ours, of = Comparison.of(value, setting.ours(role)), role
    implied = _implied(role, own, setting.order)
    implied_value = outbreak.values(statement, implied) if implied else None
    theirs = None if implied_value is None else Comparison.of(value, implied_value)
    has_words = not outbreak.reading.model.functions and set(outbreak.infected) <= {*setting.order}
    has_words = has_words and outbreak.declare(ledger, setting.order) == list(setting.order)
    comparison = ours
    if theirs and (theirs.wrong.sum() < ours.wrong.sum() or not has_words):
        comparison, of = theirs, implied
    if of == role and not has_words:
        raise Unreadable("the infected variables of this matrix are not those of the system")
    reading = outbreak.read(statement, *printed.entries, of)
    if ours.holds and not comparison.holds:
        # The slip is in another matrix, so the entries that it spoils are left out.
        unspoilt = Comparison(comparison.right, np.zeros_like(comparison.wrong), comparison.telling)
        _Claim(reading, printed, role, of, unspoilt).propose_entries(ledger, "question", "")
        return
    doubt = ""
    if of != role and role in (F, V):
        other = V if role == F else F
        if not Comparison.of(setting.values(own[other]), setting.ours(other)).holds:
            doubt = "F - V is not the Jacobian, but the slip may be in either"
    elif theirs is None and role in (INVERSE, PRODUCT) and V in own and implied:
        doubt = "it may follow from a matrix that could not be read"
    is_pair = bool(implied) and (comparison.mostly_agrees or comparison.wrong.sum() == 1)
    evidence: Evidence = "accuse" if is_pair else "unless repaired"
    _Claim(reading, printed, role, of, comparison).propose(ledger, evidence, doubt)


def _among_themselves(ledger: Ledger, printed: Printed, role: str, own: dict[str, Printed]) -> None:
    """Where the model does not explain F and V, the linear algebra can still be checked."""
    if not (of := _implied(role, own)):
        return
    reading = ledger.readings(printed.statement, anywhere=True, special=False)[0]
    reading = reading.but(positive=tuple(reading.unknown(of)))
    true = reading.value(of)
    value = printed.values(lambda _, entry: reading.values(entry), len(true))
    comparison = Comparison.of(value, true)
    is_alike = keys_in(printed.text) <= keys_in(of)
    doubt = "" if is_alike else "it has symbols that F and V have not"
    if comparison.mostly_agrees or (comparison.telling and is_alike) or comparison.holds:
        evidence: Evidence = "accuse" if comparison.mostly_agrees else "unless repaired"
        _Claim(reading, printed, role, of, comparison).propose(ledger, evidence, doubt)


@dataclass(frozen=True)
class _Claim:
    """That a printed matrix is `of`, which is its `role` or a formula in the paper's others."""

    reading: Reading
    printed: Printed
    role: str
    of: str
    comparison: Comparison

    def propose(self, ledger: Ledger, evidence: Evidence, doubt: str) -> None:
        """The whole matrix, if it can be read."""
        matrix = self.printed.matrix
        whole = self.printed.side if matrix.factor else matrix.text
        if fault := self.reading.fault(whole):
            ledger.reasons[self.printed.statement] = fault
            doubt = doubt or "other entries of this matrix could not be read"
            self.propose_entries(ledger, evidence, doubt)
            return
        keys: dict[str, Any] = {"evidence": evidence, "doubt": doubt, "assume": []}
        label, holds = _LABELS[self.role], self.comparison.holds
        ledger.propose(self.reading, "formula", whole, self.of, label=label, holds=holds, **keys)

    def propose_entries(self, ledger: Ledger, evidence: Evidence, doubt: str) -> None:
        """Each entry that can be read and is not zero."""
        matrix, role, of = self.printed.matrix, self.role, self.of
        keys: dict[str, Any] = {"evidence": evidence, "doubt": doubt, "assume": []}
        for i, j in np.argwhere(self.comparison.right | self.comparison.wrong):
            entry, holds = matrix.rows[i][j], bool(self.comparison.right[i, j])
            meant = f"{role}[{i + 1},{j + 1}]" if of == role else f"entry({of}, {i + 1}, {j + 1})"
            if entry not in ("0", "") and not matrix.factor:
                keys["label"] = f"{_LABELS[role]}{i + 1}{j + 1}"
                ledger.propose(self.reading, "formula", entry, meant, holds=holds, **keys)
