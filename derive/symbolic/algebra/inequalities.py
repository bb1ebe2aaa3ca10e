"""Deciding systems of real inequalities with z3's nlsat.

A transcendental part becomes a fresh unknown, tied down by true facts about it (exp is positive
and increasing, sin^2 + cos^2 = 1). So "impossible" is a proof, while an example is only a
candidate, to be checked with the real functions.

z3 is told these facts, and no others:

- y = exp x, or x = ln y: y > 0; y = 1 at x = 0; elsewhere y > 1 + x and y (1 - x) < 1; increasing.
- sin, cos: sin² + cos² = 1; sin x <= x for x >= 0, and sin x > x for x < 0; cos x >= 1 - x²/2.
- abs, min, max, roots: Their definitions. A root of any order needs a radicand >= 0.
- Other powers: Positive, for a positive base.
- arctan, sinh, arcsinh, tanh, cosh: The first four have the sign of their argument; tanh² < 1; cosh
  >= 1.
- π, e: Rational bounds.
- An increasing u: u and u⁻¹ keep order; u' > 0; u(0) = 0 if declared.
- A decreasing u: u and u⁻¹ reverse order; u' < 0.
- A positive u: u(x) > 0 for x > 0, and at 0 unless u(0) = 0 is declared.
- A concave u: For a, b >= 0: u''(a) <= 0, and u(b) <= u(a) + u'(a) (b - a). For a convex u, the
  reverse.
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
from derive.notation.atoms import Arbitrary, Relation
from derive.symbolic.algebra.rational import Field, Polynomial, factor_polynomial, generators

# Steps, not seconds, so that a verdict does not depend on the machine. nlsat does not count
# the work of factoring and isolating roots, hence the limit on size and the backstop in time.
STEPS = 400_000
MAX_TERMS = 600
MAX_DEGREE = 50
BACKSTOP_SECONDS = 4
# Examples that are cut off because an integer has a fractional value in them.
MAX_CUTS = 6
# Bytes. glibc takes no notice of a freed block above 32 MiB.
LARGEST_BLOCK = 30 * 2**20


@dataclass(frozen=True)
class AnyOf:
    """At least one of the alternatives holds; each is a conjunction."""

    alternatives: tuple[tuple[Statement, ...], ...]


Statement = Relation | AnyOf


@dataclass(frozen=True)
class Decision:
    """`possible` is None when the budget ran out."""

    possible: bool | None
    example: dict[sp.Symbol, float] | None = None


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


def _either(*alternatives: Sequence[Statement]) -> AnyOf:
    return AnyOf(tuple(map(tuple, alternatives)))


def _ordered_alike(x: sp.Expr, y: sp.Expr, fx: sp.Expr, fy: sp.Expr) -> AnyOf:
    return _either(*([Relation(x, op, y), Relation(fx, op, fy)] for op in "<=>"))


class _Abstraction:
    """Collects what is true of each part that the solver sees as a bare unknown."""

    def __init__(self, functions: Iterable[Function]) -> None:
        self.functions = {f.name: f for f in functions}
        self.seen: set[sp.Expr] = set()
        self.facts: list[Statement] = []
        self.graphs: dict[object, list[tuple[sp.Expr, sp.Expr]]] = {}
        self.arguments: dict[sp.Symbol, list[sp.Expr]] = {}

    def visit(self, statements: Iterable[Statement]) -> None:
        for part in generators(x for r in relations_in(statements) for x in (r.left, r.right)):
            if part not in self.seen:
                self.seen.add(part)
                facts = self._facts(part)
                self.facts.extend(facts)
                self.visit(facts)

    def _on_graph(self, key: object, x: sp.Expr, y: sp.Expr) -> list[Statement]:
        """(x, y) lies on the graph of the increasing function `key`."""
        earlier = self.graphs.setdefault(key, [])
        facts: list[Statement] = [_ordered_alike(a, x, fa, y) for a, fa in earlier]
        earlier.append((x, y))
        return facts

    def _facts(self, part: sp.Expr) -> list[Statement]:
        zero, one = sp.S.Zero, sp.S.One
        if part == sp.pi:
            return [
                Relation(part, ">", sp.Rational(333, 106)),
                Relation(part, "<", sp.Rational(22, 7)),
            ]
        if part == sp.E:
            return [
                Relation(part, ">", sp.Rational(2718, 1000)),
                Relation(part, "<", sp.Rational(2719, 1000)),
            ]
        if isinstance(part, sp.exp | sp.log):
            x, y = (part.args[0], part) if isinstance(part, sp.exp) else (part, part.args[0])
            tangents = [Relation(y, ">", 1 + x), Relation(y * (1 - x), "<", one)]
            known = [
                _either([Relation(x, "="), Relation(y, "=", one)], [Relation(x, "!="), *tangents]),
                *self._on_graph(sp.exp, x, y),
            ]
            if isinstance(part, sp.exp):
                return [Relation(y, ">"), *known]
            return [_either([Relation(y, "<=")], known)]
        if isinstance(part, sp.sin | sp.cos):
            x = part.args[0]
            sine, cosine = sp.sin(x), sp.cos(x)
            bound = (
                _either(
                    [Relation(x, ">="), Relation(sine, "<=", x)],
                    [Relation(x, "<"), Relation(sine, ">", x)],
                )
                if part == sine
                else Relation(1 - cosine, "<=", x**2 / 2)
            )
            return [Relation(sine**2 + cosine**2, "=", one), bound]
        if isinstance(part, sp.Abs):
            x = part.args[0]
            return [Relation(part, ">="), _either(*([Relation(part, "=", v)] for v in (x, -x)))]
        if isinstance(part, sp.Min | sp.Max):
            op = "<=" if isinstance(part, sp.Min) else ">="
            attained = _either(*([Relation(part, "=", x)] for x in part.args))
            return [attained, *(Relation(part, op, x) for x in part.args)]
        if isinstance(part, sp.atan | sp.sinh | sp.asinh):
            return [_ordered_alike(part.args[0], zero, part, zero)]
        if isinstance(part, sp.cosh):
            return [Relation(part, ">=", one)]
        if isinstance(part, sp.tanh):
            return [Relation(part**2, "<", one), _ordered_alike(part.args[0], zero, part, zero)]
        if part.is_Pow and part.exp.is_Rational:
            # sympy would fold sqrt(x)**2 back into x.
            raised = sp.Pow(part, part.exp.q, evaluate=False)
            root = [Relation(part, ">="), Relation(raised, "=", part.base)]
            return [_either([Relation(part.base, "<")], root)]
        if part.is_Pow:
            return [_either([Relation(part.base, "<=")], [Relation(part, ">")])]
        if isinstance(part, Arbitrary) and (function := self.functions.get(part.args[0])):
            return self._arbitrary(function, part)
        if part.is_Symbol and part.is_positive:
            return [Relation(part, ">")]
        return [Relation(part, ">=")] if part.is_Symbol and part.is_nonnegative else []

    def _arbitrary(self, function: Function, part: sp.Expr) -> list[Statement]:
        order, argument = part.args[1:]
        facts = self._monotone(function, part)
        if order == 0 and function.positive:
            outside = Relation(argument, "<=" if function.zero_at_zero else "<")
            facts.append(_either([outside], [Relation(part, ">")]))
        if function.concave or function.convex:
            sign = "<=" if function.concave else ">="
            if order == 2:
                facts.append(_either([Relation(argument, "<")], [Relation(part, sign)]))
            elif order in (0, 1):
                facts += self._beside_tangents(function, argument, sign)
        return facts

    def _monotone(self, function: Function, part: sp.Expr) -> list[Statement]:
        order, argument = part.args[1:]
        if not (function.increasing or function.decreasing) or order > 1:
            return []
        if order == 1:
            return [Relation(part, ">" if function.increasing else "<")]
        if function.zero_at_zero:
            self.graphs.setdefault(function.name, [(sp.S.Zero, sp.S.Zero)])
        x, y = (argument, part) if order == 0 else (part, argument)
        return self._on_graph(function.name, x, y if function.increasing else -y)

    def _beside_tangents(self, function: Function, x: sp.Expr, sign: str) -> list[Statement]:
        """u(b) <= u(a) + u'(a) (b - a), or >=, between x and each earlier argument, and 0."""
        earlier = self.arguments.setdefault(function.name, [sp.S.Zero])
        if x in earlier:
            return []

        def u(a: sp.Expr) -> sp.Expr:
            return a if a == 0 and function.zero_at_zero else Arbitrary(function.name, 0, a)

        facts: list[Statement] = []
        for other in earlier:
            for a, b in ((x, other), (other, x)):
                tangent = u(a) + Arbitrary(function.name, 1, a) * (b - a)
                negative = [Relation(a, "<")], [Relation(b, "<")]
                facts.append(_either(*negative, [Relation(u(b), sign, tangent)]))
        earlier.append(x)
        return facts


def _sum(polynomial: Polynomial) -> str:
    """In z3's language, with {i} for the name of generator i."""
    if len(polynomial) > MAX_TERMS:
        raise OutOfBudget(f"an inequality has more than {MAX_TERMS} terms")
    blanks = [f" {{{i}}}" for i in range(polynomial.context().nvars())]
    terms = []
    for powers, c in polynomial.terms():
        number = f"(/ {abs(c.p)} {c.q})"
        factors = "".join([blank * int(k) for blank, k in zip(blanks, powers, strict=True) if k])
        terms.append(f"(* {number if c > 0 else f'(- {number})'} 1{factors})")
    return f"(+ 0 {' '.join(terms)})"


def _signed_part(field: Field, polynomial: Polynomial) -> str:
    """The polynomial without its factors that are plainly positive."""
    content, parts = factor_polynomial(polynomial)
    kept = ["0" if content == 0 else "1" if content.p > 0 else "(- 1)"]
    for part, k in parts:
        if not _is_plainly_positive(field, part):
            kept.extend([_sum(part)] * (2 - int(k) % 2))
    return f"(* 1 {' '.join(kept)})"


def _is_plainly_positive(field: Field, polynomial: Polynomial) -> bool:
    if len(polynomial) <= 1 or not all(c > 0 for c in polynomial.coeffs()):
        return False
    used = (g for g, d in zip(field.generators, polynomial.degrees(), strict=False) if d)
    return all(g.is_Symbol and g.is_positive for g in used)


def _quotient(field: Field, left: sp.Expr, right: sp.Expr) -> tuple[str, str]:
    """The numerator and denominator of left - right, factored so that nlsat meets low degrees."""
    value = field.fraction(left) - field.fraction(right)
    return _signed_part(field, value.numerator), _signed_part(field, value.denominator)


@lru_cache(maxsize=4096)
def _own_generators(left: sp.Expr, right: sp.Expr) -> list[sp.Expr]:
    return generators([left, right])


@lru_cache(maxsize=1024)
def _own_quotient(left: sp.Expr, right: sp.Expr) -> tuple[str, str]:
    """In its own generators, since one relation takes part in many questions."""
    return _quotient(Field([left, right]), left, right)


class _Encoding:
    """Statements as z3 formulas, in which the generators are called g0, g1, ..."""

    def __init__(self, statements: Sequence[Statement]) -> None:
        self.field = Field(side for r in relations_in(statements) for side in (r.left, r.right))
        self.names = {g: f"g{i}" for i, g in enumerate(self.field.generators)}

    def formula(self, statement: Statement) -> str:
        if isinstance(statement, AnyOf):
            parts = (" ".join(map(self.formula, part)) for part in statement.alternatives)
            return f"(or false {' '.join(f'(and true {part})' for part in parts)})"
        top, bottom = self._quotient(statement.left, statement.right)
        if statement.op in ("=", "!="):
            test = f"({'=' if statement.op == '=' else 'distinct'} {top} 0)"
        else:
            test = f"({statement.op} (* {top} {bottom}) 0)"
        return f"(and (distinct {bottom} 0) {test})"

    def _quotient(self, left: sp.Expr, right: sp.Expr) -> list[str]:
        used = _own_generators(left, right)
        if all(generator in self.names for generator in used):
            quotient = _own_quotient(left, right)
        else:
            # Beside the other statements, an exponential is a product of other generators.
            used, quotient = self.field.generators, _quotient(self.field, left, right)
        names = [self.names[generator] for generator in used]
        return [part.format(*names) for part in quotient]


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

    exact = value.approx(20) if z3.is_algebraic_value(value) else value
    return exact.as_fraction()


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
            statements.append(_either([Relation(n - k, "<=")], [Relation(n - k - 1, ">=")]))
    return Decision(None)


def _over_the_reals(
    statements: Sequence[Statement], functions: Iterable[Function], steps: int
) -> Decision:
    if any(map(_is_beyond_nlsat, relations_in(statements))):
        return Decision(None)
    abstraction = _Abstraction(functions)
    abstraction.visit(statements)
    everything = [*statements, *abstraction.facts]
    try:
        encoding = _Encoding(everything)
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
