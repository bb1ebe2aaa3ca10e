"""Deciding systems of real inequalities with z3's nlsat.

A transcendental part becomes a fresh unknown, tied down by true facts about it (exp is positive
and increasing, sin^2 + cos^2 = 1). So "impossible" is a proof, while an example is only a
candidate, to be checked with the real functions. `abstraction` lists the facts.
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import sympy as sp

from derive.budget import within
from derive.errors import OutOfBudget
from derive.model.system import Function
from derive.notation.atoms import Relation
from derive.symbolic.algebra.abstraction import facts_about
from derive.symbolic.algebra.encoding import Encoding
from derive.symbolic.algebra.inequalities import Statement, either, negation, relations_in

# Steps, not seconds, so that a verdict does not depend on the machine. nlsat does not count
# the work of factoring and isolating roots, hence the limit on size and the backstop in time.
STEPS = 400_000
MAX_DEGREE = 50
BACKSTOP_SECONDS = 4
# Examples that are cut off because an integer has a fractional value in them.
MAX_CUTS = 6
# Bytes. glibc takes no notice of a freed block above 32 MiB.
LARGEST_BLOCK = 30 * 2**20


@dataclass(frozen=True)
class Decision:
    """`possible` is None when the budget ran out."""

    possible: bool | None
    example: dict[sp.Symbol, float] | None = None


@lru_cache(maxsize=4096)
def _is_beyond_nlsat(relation: Relation) -> bool:
    """Whether it is not real and finite, or has a high degree.

    x^1.853 is a root of degree 1000, which nlsat would spend its time isolating.
    """
    if relation.difference.has(sp.I, sp.zoo, sp.nan, sp.oo, -sp.oo):
        return True
    powers = relation.left.atoms(sp.Pow) | relation.right.atoms(sp.Pow)
    exponents = (power.exp for power in powers if power.exp.is_Rational)
    return any(max(abs(k.p), k.q) > MAX_DEGREE for k in exponents)


def _number(value: Any) -> Fraction:
    import z3

    exact = value.approx(20) if isinstance(value, z3.AlgebraicNumRef) else value
    return Fraction(exact.as_string())


def decide(
    statements: Sequence[Statement], functions: Iterable[Function] = (), steps: int = STEPS
) -> Decision:
    """Can all the statements hold at once, with no denominator zero?

    Every symbol is taken as real, and as positive, nonnegative or whole if sympy knows it to be.
    An example in which an integer has a value between k and k + 1 is cut off, by the fact that it
    is at most k or at least k + 1.
    """
    statements, functions = list(statements), tuple(functions)
    for _ in range(MAX_CUTS + 1):
        decision = _over_the_reals(statements, functions, steps)
        values = (decision.example or {}).items()
        fractional = {n: math.floor(v) for n, v in values if n.is_integer and not v.is_integer()}
        if not fractional:
            return decision
        for n, k in fractional.items():
            statements.append(either([Relation(n - k, "<=")], [Relation(n - k - 1, ">=")]))
    return Decision(None)


def _over_the_reals(
    statements: Sequence[Statement], functions: Iterable[Function], steps: int
) -> Decision:
    if any(map(_is_beyond_nlsat, relations_in(statements))):
        return Decision(None)
    everything = [*statements, *facts_about(statements, functions)]
    try:
        encoding = Encoding(everything)
        assertions = "".join(f"(assert {encoding.formula(s)})" for s in everything)
        possible, values = _solved(assertions, tuple(encoding.names.values()), steps)
    except (OutOfBudget, ZeroDivisionError):
        return Decision(None)
    if not possible:
        return Decision(possible)
    pairs = zip(encoding.names, values, strict=True)
    return Decision(True, {g: float(value) for g, value in pairs if g.is_Symbol})


@lru_cache(maxsize=512)
def _solved(
    assertions: str, names: tuple[str, ...], steps: int
) -> tuple[bool | None, list[Fraction]]:
    """Whether the assertions can hold, and if so a value for each of the names."""
    import z3  # A run that finds all in the cache needs no solver.

    _keep_freed_memory()
    # In a context that has been used, the answer could depend on the earlier questions.
    context = z3.Context()
    unknowns = [z3.Real(name, context) for name in names]
    solver = z3.Tactic("qfnra-nlsat", context).solver()
    solver.set("rlimit", steps)
    # z3's own timeout is by the wall clock, and its answer to Ctrl-C would pass for "unknown".
    solver.set("ctrl_c", False)
    script = "".join(f"(declare-const {name} Real)" for name in names) + assertions
    solver.from_string(script)
    step = f"z3 {zlib.crc32(script.encode())}"
    answer = within(BACKSTOP_SECONDS, solver.check, step, context.interrupt)
    if answer != z3.sat:
        return False if answer == z3.unsat else None, []
    model = solver.model()
    return True, [_number(model.eval(unknown, True)) for unknown in unknowns]


@cache
def _keep_freed_memory() -> None:
    """Spare each context the page faults for its tables, which take longer than most questions.

    glibc returns freed memory to the system past twice the largest block that it has seen freed.
    This block is never touched, so it costs nothing.
    """
    bytes(LARGEST_BLOCK)


def implies(
    premises: Sequence[Statement],
    conclusions: Sequence[Statement],
    functions: Iterable[Function] = (),
    steps: int = STEPS,
) -> bool:
    """True if the premises are proved to imply every conclusion; False means not proved."""
    functions = tuple(functions)
    return all(
        decide([*premises, negation([c])], functions, steps).possible is False for c in conclusions
    )
