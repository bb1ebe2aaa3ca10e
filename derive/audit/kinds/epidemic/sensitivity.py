"""The normalised sensitivity index (p / R0) dR0/dp, which depends on the convention for R0."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy as sp

from derive.audit.judgement import Judgement
from derive.audit.kinds.epidemic.confirmation import STEP, DiseaseFree, confirmed
from derive.audit.kinds.epidemic.conventions import Check, Convention, earlier, under_any, word_of
from derive.audit.kinds.reproduction import root_order
from derive.audit.meaning import outbreak
from derive.audit.meaning.scope import Scope


def _numbers(scope: Scope, parameter: sp.Symbol) -> Iterator[tuple[sp.Expr, str]]:
    """Each number that the paper may call R0, its own first, with a remark on any but ours."""
    case, strains = scope.case, list(outbreak.strain_numbers(scope.case))
    for other, value in earlier(scope, "reproduction_number"):
        remarks = case.judge(other.id).remarks
        if any("convention" in remark for remark in remarks) and not value.has(sp.Max):
            yield case.names.written_out(value), f"it is the index of R0 as printed in {other.id}"
    largest = []
    if scope.claim.scenario and len(strains) > 1:
        point = case.sampler.base(scope.space(*strains))
        largest = [max(strains, key=lambda n: point.column(n)[0])] if len(point) else []
    own = [number for number in strains if number.has(parameter)] or strains[:1]
    for number in dict.fromkeys([*own, *largest]):
        of_strain = "it is the index of one strain's number" if len(strains) > 1 else ""
        yield number, "" if number in largest else of_strain
        if (order := root_order(number)) > 1:
            yield number**order, f"it is the index of our R0 to the power {order}"


def check(scope: Scope, ordinary: Check) -> Judgement:
    case, (_, (name,)) = scope.case, word_of(scope.claim)
    parameter = outbreak.parameter_named(case, name)
    numbers = list(_numbers(scope, parameter))
    indices = (Convention({"sensitivity": outbreak.index(n, parameter)}, r) for n, r in numbers)
    judgement = under_any(scope, ordinary, indices)
    has_no_formula = not any(True for _ in earlier(scope, "reproduction_number"))
    ours = outbreak.strain_numbers(case)
    if judgement.fails and has_no_formula and any(map(_is_root_of_a_quadratic, ours)):
        reason = "it is not the index of our R0, and the paper's may differ; claim that one first"
        return Judgement("undecided", reason)

    def agrees(there: DiseaseFree) -> bool:
        """Our R0 is the spectral radius on both sides, and the index is the slope between them."""
        value, number = there.parameters.get(parameter, 1.0), numbers[0][0]
        sides = [there.moved(parameter, value * np.exp(step)) for step in (STEP, -STEP)]
        above, below = (np.log(abs(side.point.column(number)[0])) for side in sides)
        index = there.point.column(outbreak.index(number, parameter))[0]
        is_slope = np.isclose((above - below) / (2 * STEP), index, rtol=1e-4, atol=1e-8)
        return bool(is_slope) and all(side.has_our_number() for side in sides)

    return confirmed(case, judgement, agrees)


def _is_root_of_a_quadratic(number: sp.Expr) -> bool:
    """Authors then often print a sum that passes 1 with it, and has other indices."""
    has_root = any(power.exp == sp.S.Half for power in number.atoms(sp.Pow))
    return has_root and root_order(number) == 1
