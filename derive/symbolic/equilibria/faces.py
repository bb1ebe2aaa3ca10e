"""The equilibria on one face of the state space, where a given set of variables is not zero."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from derive.budget import within
from derive.errors import OutOfBudget
from derive.model.system import Model
from derive.notation.atoms import Arbitrary, Relation
from derive.symbolic.algebra.facts import Facts, Typical, positive
from derive.symbolic.algebra.forms import powers_of, put, size, tidy
from derive.symbolic.algebra.isolation import parts_with
from derive.symbolic.equilibria.elimination import Elimination, System
from derive.symbolic.results import Branch, Face, Named

MAX_UNKNOWNS = 10
MAX_VALUE_SIZE = 1500
SECONDS = 3


def at(model: Model, expr: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """The expression at the given values, with u(0) = 0 where the model says so."""
    zeros = {
        Arbitrary(f.name, order, 0): sp.S.Zero
        for f in model.functions
        for order in (0, -1)
        if f.zero_at_zero
    }
    return put(put(expr, values), zeros) if zeros else put(expr, values)


def is_defined(expr: sp.Expr) -> bool:
    return not expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo)


def parameter_facts(model: Model, typical: Typical = ()) -> Facts:
    """The model's assumptions on its parameters alone."""
    kept = (a for a in model.assumptions if not a.free_symbols & set(model.variables))
    return Facts(tuple(kept), model.functions, typical)


def feasibility(model: Model, branch: Branch) -> list[Relation]:
    """What puts a solution of the branch's equations on its face, inside the domain."""
    op = ">" if model.domain == "nonnegative" else "!="
    state = dict(zip(model.variables, branch.values, strict=True))
    order = [*branch.unknowns, *(step.symbol for step in branch.steps)]
    # A reduced model keeps the sign of each eliminated variable as an assumption on the state.
    limits = (a.xreplace(state) for a in model.assumptions if a.free_symbols & state.keys())
    return [*branch.requires, *(Relation(state[x], op) for x in order), *limits]


def _back_substituted(model: Model, nonzero: frozenset[sp.Symbol], system: System) -> Branch:
    """Put each solved unknown into those that were solved before it."""
    values: dict[sp.Expr, sp.Expr] = {}
    for step in reversed(system.solved):
        values[step.symbol] = tidy(at(model, step.value, values))
        if size(values[step.symbol]) > MAX_VALUE_SIZE:
            raise OutOfBudget("the closed form is too long to be read")
    requires = [Relation(tidy(put(r.left, values)), r.op) for r in system.requires]
    requires += [Relation(e, "!=") for e in system.nonzero if e not in system.unknowns]
    state = tuple(values.get(x, x) if x in nonzero else sp.S.Zero for x in model.variables)

    def shorter(step: Named) -> Named:
        full = values[step.symbol]
        return Named(step.symbol, full) if size(full) <= size(step.value) + 3 else step

    first = [s for s in system.solved if not s.value.has(*nonzero)]
    steps = (*first, *(shorter(s) for s in reversed(system.solved) if s not in first))
    return Branch(nonzero, state, steps, system.unknowns, system.equations, (), tuple(requires))


def _renamed(system: System, rule: Mapping[sp.Expr, sp.Expr]) -> System:
    return System(
        tuple(rule[x] for x in system.unknowns),
        tuple(e.xreplace(rule) for e in system.equations),
        tuple(e.xreplace(rule) for e in system.nonzero),
        tuple(Named(rule[s.symbol], s.value.xreplace(rule)) for s in system.solved),
        tuple(r.xreplace(rule) for r in system.requires),
    )


def defining_polynomial(branch: Branch) -> list[sp.Expr] | None:
    """The coefficients, upwards, of the branch's one equation if it is a polynomial."""
    if len(branch.unknowns) != 1 or len(branch.equations) != 1:
        return None
    (x,), (equation,) = branch.unknowns, branch.equations
    return powers_of(equation, x) if parts_with(equation, x) == [x] else None


def branch_facts(model: Model, branch: Branch) -> Facts:
    """What holds of the parameters and the unknowns at a feasible solution."""
    equations = (Relation(e, "=") for e in branch.equations)
    return parameter_facts(model).given(*feasibility(model, branch), *equations)


def feasible_roots(
    a: sp.Expr, b: sp.Expr, c: sp.Expr, slope: sp.Expr, facts: Facts
) -> tuple[sp.Expr, ...]:
    """The roots of a x^2 + b x + c that the facts allow.

    At the root with +-sqrt(D) the `slope` 2 a x + b is +-sqrt(D), which tells the two apart.
    """
    sides = [s for s in (1, -1) if facts.possible(positive(s * slope))]
    if not sides:  # The slope is 0, so the root is double.
        sides = [1]
    return tuple((s * sp.sqrt(b**2 - 4 * a * c) - b) / (2 * a) for s in sides)


def _feasible(model: Model, branch: Branch) -> Branch | None:
    """The branch with its roots if it is quadratic, or None if it is never in the domain."""
    strict = (r.difference for r in feasibility(model, branch) if r.op == ">")
    if any(sign in (0, -1) for sign in map(parameter_facts(model).plain_sign, strict)):
        return None
    facts = branch_facts(model, branch)
    if not facts.possible():
        return None
    polynomial = defining_polynomial(branch)
    if polynomial is None or len(polynomial) != 3:
        return branch
    (c, b, a), (x,) = polynomial, branch.unknowns
    if b == 0:
        sides = (s for s in (1, -1) if facts.possible(positive(s * x)))
        return replace(branch, roots=tuple(s * sp.sqrt(tidy(-c / a)) for s in sides))
    return replace(branch, roots=feasible_roots(a, b, c, 2 * a * x + b, facts))


def _on_face(model: Model, nonzero: frozenset[sp.Symbol]) -> System:
    """The steady equations on the face, in unknowns that sympy knows to be positive if they are."""
    sign = {"positive" if model.domain == "nonnegative" else "real": True}
    unknowns = {x: sp.Symbol(f"@{x.name}", **sign) for x in model.variables if x in nonzero}
    state = {x: unknowns.get(x, sp.S.Zero) for x in model.variables}
    equations = tuple(at(model, f, state) for f in model.steady)
    return System(tuple(unknowns.values()), equations, tuple(unknowns.values()))


@lru_cache(maxsize=1024)
def solve_face(model: Model, nonzero: frozenset[sp.Symbol]) -> Face:
    """Every equilibrium at which exactly the variables `nonzero` are not 0.

    The steady equations on the face are decomposed into triangular systems (see `elimination`),
    and each that can meet the domain is a branch. Where elimination is past its budget, the one
    branch is the bare system.
    """
    system = _on_face(model, nonzero)
    if not all(map(is_defined, system.equations)):
        return Face(nonzero, (), singular=True)
    absent = (e for x, e in zip(model.variables, system.equations, strict=True) if x not in nonzero)
    if any(inflow.is_positive for inflow in absent):
        return Face(nonzero, ())
    back = dict(zip(system.unknowns, (x for x in model.variables if x in nonzero), strict=True))
    elimination = Elimination(parameter_facts(model))

    def solve() -> list[Branch | None]:
        if len(nonzero) > MAX_UNKNOWNS:
            raise OutOfBudget(f"a face has more than {MAX_UNKNOWNS} unknowns")
        cases = [_renamed(case, back) for case in elimination.triangular(system)]
        return [_feasible(model, _back_substituted(model, nonzero, case)) for case in cases]

    try:
        solved = within(SECONDS, solve, f"face of {sorted(x.name for x in nonzero)}")
        branches = tuple(b for b in solved if b is not None)
    except OutOfBudget as reason:
        bare = replace(system, equations=tuple(e for e in system.equations if e != 0))
        branch = _back_substituted(model, nonzero, _renamed(bare, back))
        return Face(nonzero, (branch,), complete=False, unsolved=str(reason))
    countable = [not b.unknowns or defining_polynomial(b) is not None for b in branches]
    polynomials = filter(None, map(defining_polynomial, branches))
    vanishing = [f for p in polynomials for f, _ in elimination.facts.unsettled(p[-1])[1]]
    generic = tuple(dict.fromkeys([*elimination.generic, *vanishing]))
    return Face(nonzero, branches, all(countable), generic)
