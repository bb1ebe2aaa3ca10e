"""The value of any formula that a claim's `of` may hold."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from derive.assistant.tables import Tables
from derive.audit.judge import Judge
from derive.audit.judgement import Settled
from derive.audit.kinds.formula import entries
from derive.audit.meaning.scope import Scope
from derive.audit.meaning.special import case_of
from derive.audit.repair.correction import correction
from derive.budget import within
from derive.errors import InputError, OutOfBudget
from derive.model.loader import loads
from derive.notation.tokens import NotationError

SECONDS = 30
_ID = "(shown)"


def quantity(text: str, keys: Mapping[str, Any]) -> str:
    """LaTeX for `of`, or its numbers in a scenario. `keys` are those of a claim in this file."""
    tables = Tables(text)
    tables.put_claim({**keys, "id": _ID, "kind": "formula", "printed": "0"})
    try:
        paper = loads(str(tables), has_text=True)
    except InputError as error:
        raise InputError(re.sub(r"^.*?: claims\[\d+\]\.", "", str(error), flags=re.M)) from None
    system, claim = next((s, c) for s in (paper, *paper.systems) for c in s.claims if c.id == _ID)
    scope = Scope(case_of(Judge(system, {}).case, claim), claim)
    try:
        return within(SECONDS, partial(_numbers if claim.scenario else _latex, scope), "showing it")
    except Settled as settled:
        raise InputError(f"It has no value here: {settled.judgement.method}.") from None
    except (NotationError, OutOfBudget) as error:
        raise InputError(f"It could not be derived: {error}.") from None


def _latex(scope: Scope) -> str:
    shown = correction(scope, scope.value(scope.claim.of[0]))
    if shown is None and scope.claim.of[0].tree.op == "symbol" and scope.claim.at:
        return 'For the formulas of coordinates, ask for of="equilibria", or give a scenario.'
    return shown or "It is too long to show. Ask for one entry or coefficient, or in a scenario."


def _numbers(scope: Scope) -> str:
    """A line for each equilibrium that the name covers."""
    value, names = scope.value(scope.claim.of[0]), scope.case.names
    model, space = scope.case.model, scope.space(value)
    known = {*model.parameters, *space.coordinates, *names.bodies}
    if free := sorted(symbol.name for symbol in names.support(value) - known):
        raise InputError(
            f"It depends on {', '.join(free)}, to which the scenario gives no value. "
            "Name an equilibrium in `at`, or leave out the scenario."
        )
    points = scope.case.sampler.sample(space)
    if not len(points):
        return "It has no value: this equilibrium does not exist in the scenario."
    columns = [points.column(entry) for entry in entries(value)]
    width, lines = value.cols if value.is_Matrix else 1, []
    for point in range(len(points)):
        numbers = [f"{column[point]:.10g}" for column in columns]
        rows = (numbers[start : start + width] for start in range(0, len(numbers), width))
        lines.append("; ".join(map(", ".join, rows)))
    return "\n".join(dict.fromkeys(lines))
