"""The equilibria, Jacobian and factored Hurwitz conditions of gazi2006, beside plain sympy.

    python benchmarks/symbolic.py [--cap 600]

Each side runs in a fresh process, and is timed in processor seconds after its imports. The plain
script calls `solve`, `simplify` and `factor`, and is stopped at the cap. It is told the faces on
which to solve, since `solve` stalls on the whole system. Both sides write each condition out in
the parameters; derive keeps the root of a quadratic as a symbol, where `solve` puts a radical.
The conditions that both sides finish are compared at the paper's parameters.
"""

from __future__ import annotations

import argparse
import multiprocessing
import sys
import time
from pathlib import Path

import sympy as sp

sys.path.insert(0, str(ROOT := Path(__file__).resolve().parents[1]))

from derive.budget import within
from derive.errors import OutOfBudget
from derive.model.loader import load
from derive.symbolic.algebra.rational import factor
from derive.symbolic.equilibria.enumeration import place_of, solve_faces, unexamined
from derive.symbolic.naming import namer_for, written_out
from derive.symbolic.stability.hurwitz import stability
from derive.symbolic.stability.linearisation import jacobians_at


def with_derive(model, found, _):
    """Adds each equilibrium to `found` as (state, conditions, values of its roots)."""
    namer = namer_for(model)
    for equilibrium in unexamined(model, solve_faces(model), (), namer):
        place, own = place_of(model, equilibrium), namer.copy()
        jacobians = jacobians_at(place, own)
        state = dict(zip(place.point, map(place.here, equilibrium.branch.values), strict=True))
        state.pop(sp.S.Zero, None)
        conditions = [
            factor(written_out(c.relation.left, (*jacobians.names, *part.names)).xreplace(state))
            for part in stability(place, jacobians, own.symbol("lambda"), own).factors
            for c in part.conditions
        ]
        roots = [{equilibrium.unknowns[0]: root} for root in equilibrium.branch.roots] or [{}]
        found += [
            (form, conditions, root)
            for form, root in zip(equilibrium.branch.closed_forms, roots, strict=True)
        ]


def with_sympy(model, found, stages):
    stages.append("solve")
    (f, g, h), (_, y, z) = model.steady, model.variables
    faces = ([f, y, z], [f, sp.cancel(g / y), z], [f, sp.cancel(g / y), sp.cancel(h / z)])
    solutions = [s for face in faces for s in sp.solve(face, model.variables, dict=True)]
    jacobian = sp.Matrix(model.steady).jacobian(model.variables)
    for k, solution in enumerate(sorted(solutions, key=sp.count_ops), 1):
        stages.append(f"simplify the Jacobian at equilibrium {k} of {len(solutions)}")
        matrix = sp.simplify(jacobian.subs(solution))
        stages.append(f"factor the conditions at equilibrium {k} of {len(solutions)}")
        _, a1, a2, a3 = matrix.charpoly().all_coeffs()
        conditions = [sp.factor(c) for c in (a1, a3, a1 * a2 - a3)]
        found.append((tuple(solution[x] for x in model.variables), conditions, {}))


def measure(side, cap):
    """The time, the stage at which the cap was met, and the stability of each feasible state."""
    paper = load(ROOT / "derive/papers/gazi2006.toml")
    model, values = paper.model.without_delays, paper.scenarios["no_delay"].values
    found, stages, stopped = [], [""], ""
    start = time.process_time()
    try:
        within(cap, lambda: side(model, found, stages), side.__name__)
    except OutOfBudget:
        stopped = stages[-1]
    seconds, verdicts = time.process_time() - start, {}
    for state, conditions, roots in found:
        numbers = {**values, **{x: root.xreplace(values) for x, root in roots.items()}}
        point = tuple(round(float(sp.S(x).xreplace(values)), 8) for x in state)
        if min(point) >= 0:
            verdicts[point] = all(c.xreplace(numbers).evalf() > 0 for c in conditions)
    return seconds, stopped, verdicts


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cap", type=float, default=600, help="seconds allowed to each side")
    cap = parser.parse_args().cap
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        ours, unfinished, derived = pool.apply(measure, (with_derive, cap))
        print(f"derive {ours:8.2f} s  {len(derived)} equilibria in the domain", flush=True)
        theirs, stopped, plain = pool.apply(measure, (with_sympy, cap))
    if unfinished or not plain.items() <= derived.items():
        sys.exit(f"The two sides disagree: {derived} against {plain}")
    print(f"sympy  {theirs:8.2f} s  {len(plain)} of them finished, and none differs in stability")
    if stopped:
        print(f"sympy was stopped at the step: {stopped}")
    print(f"ratio  {'over ' * bool(stopped)}{theirs / ours:.0f} (the goal is 20)")


if __name__ == "__main__":
    main()
