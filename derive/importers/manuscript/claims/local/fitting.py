"""The Jacobian, or the block of it, that a printed matrix comes nearest to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from derive.importers.manuscript.claims.floats import Unreadable, agree
from derive.importers.manuscript.claims.reading import Reading
from derive.routines.newton import Array

Position = tuple[int, int]

_MAX_ORDERS = 24


@dataclass(frozen=True)
class Form:
    """`sign` J - `sign` eigenvalue I if `shifted`, and else J, or its term `part` in the delays.

    `held` are the totals, such as N = S + I, that stay constant in the derivatives.
    """

    sign: int = 1
    shifted: bool = False
    part: int | None = None
    held: tuple[str, ...] = ()

    def entry(self, reading: Reading, i: int, j: int) -> str:
        """The `of` for one entry."""
        text = f"jacobian[{i + 1},{j + 1}]"
        if self.held:
            text = self._with_totals_held(reading, _rates(reading)[i], j)
        if self.part is not None:
            for k, lag in enumerate(reading.model.lags, 1):
                text = f"coeff({text}, exp(-{reading.root} {lag}), {int(k == self.part)})"
        if self.shifted and i == j:
            return f"{text} - {reading.root}" if self.sign > 0 else f"{reading.root} - {text}"
        return text if self.sign > 0 else f"-{text}"

    def _with_totals_held(self, reading: Reading, rates: str, column: int) -> str:
        pairs = list(zip(self.held, reading.free, strict=True))
        frozen = ", ".join(f"{total}, {constant}" for total, constant in pairs)
        thawed = ", ".join(f"{constant}, {total}" for total, constant in pairs)
        variable = reading.model.variables[column].name
        return f"subs(diff(subs({rates}, {frozen}), {variable}), {thawed})"

    def values(self, reading: Reading) -> Array:
        if self.held:
            rates = _rates(reading)
            whole = f"({', '.join(rates)})"
            columns = (self._with_totals_held(reading, whole, j) for j in range(len(rates)))
            return np.concatenate(list(map(reading.value, columns)), axis=2)
        frame = reading.frame
        matrix = frame.jacobian(reading.delays) if self.part is None else frame.matrices[self.part]
        if self.shifted:
            matrix = matrix - reading.value(reading.root)[:, None, None] * np.eye(matrix.shape[1])
        return self.sign * matrix


def _rates(reading: Reading) -> list[str]:
    return list(reading.system.tables()["model"]["equations"].values())


def totals(reading: Reading) -> tuple[str, ...]:
    """The system's abbreviations for sums of several variables."""
    variables = set(reading.model.variables)
    found = []
    for name in reading.system.definitions:
        if not reading.fault(name):
            terms = reading.resolve(name).tree.args[0]
            if terms.op == "add" and all(term.value in variables for term in terms.args):
                found.append(name)
    return tuple(found)


@dataclass(frozen=True)
class Fit:
    """The printed entry (i, j) is taken for that in the rows `order[i]` and `order[j]`.

    `right` and `wrong` are the entries that agree and differ, and `telling` those of the first
    that are not zero.
    """

    reading: Reading
    form: Form
    order: tuple[int, ...]
    right: frozenset[Position]
    telling: frozenset[Position]
    wrong: frozenset[Position]

    def of(self, position: Position) -> str:
        return self.form.entry(self.reading, self.order[position[0]], self.order[position[1]])

    @property
    def is_whole(self) -> bool:
        return len(self.order) == len(self.reading.model.variables)

    @property
    def matrix(self) -> str:
        """The `of` for all entries at once."""
        if self.form == Form() and self.order == tuple(range(len(self.reading.model.variables))):
            return "jacobian"
        indices = range(len(self.order))
        rows = (", ".join(self.of((i, j)) for j in indices) for i in indices)
        return f"[{', '.join(f'[{row}]' for row in rows)}]"


def places(reading: Reading, texts: list[str]) -> Iterator[Reading]:
    """Where a Jacobian may be taken, the likeliest first: at any state, or at an equilibrium."""
    readable = [reading.resolve(text) for text in texts if not reading.fault(text)]
    is_general = any(not r.symbols.isdisjoint(reading.model.variables) for r in readable)
    is_starred = any(r.coordinates for r in readable)
    meant, is_clear = reading.equilibria.about(reading.statement)
    is_general_first = (is_general and not is_starred) or meant is None
    if is_general_first:
        yield reading.but(anywhere=True)
    for there in reading.at_each_equilibrium():
        is_told = there.at is meant and is_clear
        if is_told or not any(there.mentions_a_zero(t) for t in texts if not reading.fault(t)):
            yield there
    if not is_general_first:
        yield reading.but(anywhere=True)


def _forms(reading: Reading, texts: list[str]) -> list[tuple[Reading, Form]]:
    has_root = any(reading.depends_on(t, reading.root) for t in texts if not reading.fault(t))
    lags, delayed = reading.model.lags, reading.but(delays=True)
    if has_root:
        forms = (Form(1, True), Form(-1, True), Form())
        return [(r, form) for r in ([delayed, reading] if lags else [reading]) for form in forms]
    parts = range(len(lags) + 1) if lags and all(lag.is_Symbol for lag in lags) else ()
    forms_of_j = [(reading, Form()), *((delayed, Form(part=k)) for k in parts)]
    if not lags and len(reading.model.variables) > 1 and (held := totals(reading)):
        constants = tuple(f"held_{k + 1}" for k in range(len(held)))
        forms_of_j.append((reading.but(free=constants), Form(held=held)))
    return forms_of_j


def _orders(printed: Mapping[Position, Array], true: Array, size: int) -> list[tuple[int, ...]]:
    """The variables that the rows may belong to: in their order, or as the diagonal suggests."""
    count = true.shape[1]
    choices = []
    for i in range(size):
        own = printed.get((i, i))
        equal = [k for k in range(count) if own is not None and agree(own, true[:, k, k])]
        choices.append(equal or list(range(count)))
    orders = [tuple(range(size))] if size == count else []
    if sum(len(choice) == count for choice in choices) <= 1:
        possible = (o for o in islice(product(*choices), 5000) if len(set(o)) == size)
        orders += islice(possible, _MAX_ORDERS)
    return list(dict.fromkeys(orders))


def _fits(reading: Reading, entries: Mapping[Position, str], size: int) -> Iterator[Fit]:
    texts = list(entries.values())
    for there in places(reading, texts):
        printed = {p: v for p, text in entries.items() if (v := there.values(text)) is not None}
        printed = {p: value for p, value in printed.items() if value.ndim == 1}
        for variant, form in _forms(there, texts):
            try:
                true = form.values(variant)
            except Unreadable:
                continue
            for order in _orders(printed, true, size):
                right = frozenset(
                    (i, j) for (i, j), v in printed.items() if agree(v, true[:, order[i], order[j]])
                )
                telling = frozenset(p for p in right if not agree(printed[p], 0.0))
                yield Fit(variant, form, order, right, telling, frozenset(printed) - right)


def best_fit(readings: list[Reading], entries: Mapping[Position, str], size: int) -> Fit | None:
    """The likeliest of the fits with the most entries right. `entries` may lack some."""
    best = None
    for reading in readings:
        if size > len(reading.model.variables):
            continue
        readable = sum(not reading.fault(text) for text in entries.values())
        for fit in _fits(reading, entries, size):
            if best is None or len(fit.right) > len(best.right):
                best = fit
            if len(fit.right) == readable:
                break
        if best and len(best.right) == len(entries):
            break
    return best
