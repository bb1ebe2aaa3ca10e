"""The equilibria, Jacobians and factored Hurwitz conditions of gazi2006, beside plain sympy.

    python benchmarks/symbolic.py [--runs 3] [--cap 600]

Both sides solve on each face, split the Jacobian into its diagonal blocks, and factor the Hurwitz
conditions of each block in the parameters. Both keep the root of a quadratic as a symbol. The
sympy script is told the faces and the order of elimination, which derive has to find.

Each run is a fresh process, timed in processor seconds after its imports. The equilibria and the
value of every condition are compared at the paper's parameters.
"""

from __future__ import annotations

import argparse
import multiprocessing
import statistics
import sys
import time
from pathlib import Path

import numpy as np
import sympy as sp

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from derive.budget import within  # noqa: E402
from derive.errors import OutOfBudget  # noqa: E402
from derive.model.loader import load  # noqa: E402
from derive.symbolic.algebra.rational import factor  # noqa: E402
from derive.symbolic.equilibria.enumeration import local_facts, solve_faces, unexamined  # noqa: E402
from derive.symbolic.naming import namer_for, written_out  # noqa: E402
from derive.symbolic.stability.hurwitz import stability  # noqa: E402
from derive.symbolic.stability.linearisation import jacobians_at  # noqa: E402


def with_derive(model):
    """Each equilibrium as (state, conditions, the closed form of the root kept as a symbol)."""
    namer = namer_for(model)
    for equilibrium in unexamined(model, solve_faces(model), (), namer):
        local, own = local_facts(model, equilibrium), namer.copy()
        jacobians = jacobians_at(local, own, {})
        state = dict(zip(local.point, map(local.here, equilibrium.branch.values), strict=True))
        state.pop(sp.S.Zero, None)
        conditions = [
            factor(written_out(c.relation.left, (*jacobians.names, *part.names)).xreplace(state))
            for part in stability(local, jacobians, own.symbol("lambda"), own).factors
            for c in part.conditions
        ]
        roots = [{equilibrium.unknowns[0]: root} for root in equilibrium.branch.roots] or [{}]
        for form, root in zip(equilibrium.branch.closed_forms, roots, strict=True):
            yield form, conditions, root


def with_sympy(model):
    """The same from sympy's `solve`, `roots`, `charpoly` and `factor`."""
    (f, g, h), (x, y, z) = model.steady, model.variables
    growth_y, growth_z = sp.cancel(g / y), sp.cancel(h / z)
    (empty,) = sp.solve([f.subs(y, 0), y, z], [x, y, z], dict=True)
    (boundary,) = sp.solve([f, growth_y.subs(z, 0), z], [x, y, z], dict=True)
    # In the interior y and z are rational in x, which is left as the root of a quadratic.
    (y_star,) = sp.solve(growth_z, y)
    (z_star,) = sp.solve(growth_y, z)
    interior = {y: y_star, z: sp.factor(z_star.subs(y, y_star))}
    quadratic = sp.Poly(sp.numer(sp.together(f.subs(y, y_star))), x)
    roots = [{x: root} for root in sp.roots(quadratic)]

    jacobian = sp.Matrix(model.steady).jacobian(model.variables)
    for state, its_roots in ((empty, [{}]), (boundary, [{}]), (interior, roots)):
        matrix = jacobian.xreplace(state).applyfunc(sp.factor)
        blocks = [matrix[rows, rows] for rows in matrix.strongly_connected_components()]
        conditions = [c for block in blocks for c in hurwitz_conditions(block)]
        for root in its_roots:
            yield [state.get(v, v).xreplace(root) for v in model.variables], conditions, root


def hurwitz_conditions(block):
    """They are formed for a matrix of letters, since `charpoly` is slow on large entries."""
    letters = block.applyfunc(lambda entry: sp.Dummy() if entry != 0 else entry)
    entries = dict(zip(letters, block, strict=True))
    _, *conditions = letters.charpoly().all_coeffs()
    if len(conditions) == 3:
        a1, a2, a3 = conditions
        conditions = [a1, a3, sp.factor(a1 * a2 - a3)]
    return [sp.factor(condition.xreplace(entries)) for condition in conditions]


def measure(side, cap):
    """The time, and for each equilibrium in the domain its state and conditions as numbers."""
    paper = load(ROOT / "derive/papers/gazi2006.toml")
    model, values = paper.model.without_delays, paper.scenarios["no_delay"].values
    start = time.process_time()
    try:
        equilibria = within(cap, lambda: list(side(model)), side.__name__)
    except OutOfBudget:
        raise TimeoutError(f"{side.__name__} needed more than {cap:g} s.") from None
    seconds = time.process_time() - start
    rows = []
    for state, conditions, roots in equilibria:
        numbers = {**values, **{x: root.xreplace(values) for x, root in roots.items()}}
        point = [float(sp.S(x).xreplace(values)) for x in state]
        if min(point) >= 0:
            rows.append(point + sorted(float(c.xreplace(numbers)) for c in conditions))
    return seconds, sorted(rows)


def agree(ours, theirs):
    if not ours or list(map(len, ours)) != list(map(len, theirs)):
        return False
    return np.allclose(np.concatenate(ours), np.concatenate(theirs), rtol=1e-9, atol=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=3, help="the median is reported")
    parser.add_argument("--cap", type=float, default=600, help="seconds allowed to each run")
    arguments = parser.parse_args()
    our_times, their_times = [], []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for _ in range(arguments.runs):
            our_time, ours = pool.apply(measure, (with_derive, arguments.cap))
            their_time, theirs = pool.apply(measure, (with_sympy, arguments.cap))
            if not agree(ours, theirs):
                sys.exit(f"The two sides disagree: {ours} against {theirs}")
            our_times.append(our_time)
            their_times.append(their_time)
    our_time, their_time = statistics.median(our_times), statistics.median(their_times)
    print(f"Both sides give the same {len(ours)} equilibria and the same conditions.")
    print(f"derive {our_time:8.2f} s")
    print(f"sympy  {their_time:8.2f} s")
    print(f"ratio  {their_time / our_time:8.1f} (the goal is 20)")


if __name__ == "__main__":
    main()
