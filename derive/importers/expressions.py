"""A draft from sympy expressions, so that a model built in Python is checked as a file is."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.errors import InputError
from derive.importers.document import Draft
from derive.importers.plain import plain
from derive.importers.system import delays_in
from derive.notation.atoms import Delayed


def from_expressions(
    equations: Mapping[sp.Expr, sp.Expr], model: Mapping[str, Any], tables: Mapping[str, Any]
) -> Draft:
    """A variable is a symbol x or a function of time x(t). `model` adds keys to [model]."""
    for x in equations:
        if not isinstance(x, sp.Symbol) and not (isinstance(x, AppliedUndef) and len(x.args) == 1):
            raise InputError(f"the variable {x!r} must be a sympy symbol, or a function x(t).")
    if not equations:
        raise InputError("a model needs at least one equation.")
    times = {x.func: x.args[0] for x in equations if isinstance(x, AppliedUndef)}

    def timeless(item: Any) -> sp.Expr:
        if isinstance(item, int | float):
            return sp.Number(item)
        if not isinstance(item, sp.Basic):
            raise InputError(f"{item!r} is not a sympy expression.")
        return item.replace(
            lambda call: call.func in times,
            lambda call: Delayed(sp.Symbol(call.name), times[call.func] - call.args[0]),
        )

    def written(item: Any) -> Any:
        match item:
            case Mapping():
                return {written(key): written(entry) for key, entry in item.items()}
            case list() | tuple():
                return [written(entry) for entry in item]
            case sp.Rel():
                return f"{written(item.lhs)} {item.rel_op} {written(item.rhs)}"
            case sp.Basic():
                expression = timeless(item)
                names = {symbol: symbol.name for symbol in expression.free_symbols}
                return names[expression] if expression in names else plain(expression, names)
        return item

    rates = {timeless(x): timeless(rate) for x, rate in equations.items()}
    symbols = set(rates).union(*(rate.free_symbols for rate in rates.values()))
    _require_supported(rates, symbols, set(times.values()))
    parameters, delays = list(sp.ordered(symbols - set(rates))), delays_in(rates)
    real = [p for p in parameters if p.is_real and not p.is_nonnegative and p not in delays]
    signs = [f"{written(p)} {'<' if p.is_negative else '<='} 0" for p in real if p.is_nonpositive]
    declared = {
        "parameters": parameters,
        "delays": list(sp.ordered(delays)),
        **model,
        "real": list(dict.fromkeys([*model["real"], *real])),
        "assume": [*model["assume"], *signs],
        "equations": rates,
    }
    return Draft(written({**tables, "model": {**declared, **tables.get("model", {})}}))


def _require_supported(
    rates: Mapping[sp.Symbol, sp.Expr], symbols: set[sp.Symbol], times: set[sp.Expr]
) -> None:
    if any(rate.has(sp.I) for rate in rates.values()):
        raise InputError("the equations must be real; split a complex one into two.")
    if len({symbol.name for symbol in symbols}) < len(symbols):
        raise InputError("two symbols have one name and different assumptions; create each once.")
    if symbols & times:
        raise InputError("the time may appear only as in x(t) or x(t - tau).")
    for rate in rates.values():
        for term in rate.atoms(Delayed):
            if term.args[0] not in rates:
                raise InputError(f"only a variable can be delayed, not {term.args[0]}.")
