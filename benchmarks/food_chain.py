"""Time the analysis of a delayed food chain: its equilibrium from a guess, roots, first crossing.

    python benchmarks/food_chain.py [SPECIES...]

Each size runs in a process of its own, so that its peak memory is its own. The goal for 30 species
is 60 s and 2 GB.
"""

from __future__ import annotations

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Delayed
from derive.numeric.equilibria import find_equilibria
from derive.numeric.family import Family
from derive.numeric.scan import scan

TAU = sp.Symbol("tau", nonnegative=True)


def food_chain(species: int) -> Model:
    """Holling II links with a gestation delay. Growth and death rates put an equilibrium at 1."""
    x = sp.symbols(f"x1:{species + 1}", real=True)
    crowding = sp.Rational(3, 10)

    def uptake(prey: sp.Expr) -> sp.Expr:
        return 11 * prey / (10 + prey)

    equations = []
    for i in range(species):
        gain = 3 * uptake(Delayed(x[i - 1], TAU)) / 2 if i else 0
        loss = uptake(x[i]) * x[i + 1] if i + 1 < species else 0
        rate = x[i] * (gain - (crowding if i else 1) * x[i]) - loss
        balance = rate.replace(Delayed, lambda *_: 1).subs(dict.fromkeys(x, 1))
        equations.append(rate - balance * x[i])
    return Model(x, tuple(equations), (TAU,), (TAU,))


def measure(species: int) -> str:
    clock = [time.process_time()]
    model, values = food_chain(species), {TAU: 0.01}
    guess = {x: 1 + 0.2 * (-1) ** i for i, x in enumerate(model.variables)}
    interior = frozenset(model.variables)
    points = find_equilibria(model, values, guess).points
    state = next(point.state for point in points if point.face == interior)
    assert max(abs(x - 1) for x in state) < 1e-12
    clock.append(time.process_time())

    family = Family(model, values)
    spectrum = family.spectrum(state, family.field.parameters(values), count=10)
    assert spectrum is not None and spectrum.confirmed and spectrum.stable
    clock.append(time.process_time())

    found = scan(model, values, TAU, (0, 1), guess, interior)
    first = found.changes(interior)[0]
    clock.append(time.process_time())

    seconds = [after - before for before, after in zip(clock, clock[1:], strict=False)]
    unit = 2**20 if sys.platform == "darwin" else 2**10
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    times = "".join(f"{s:>13.2f}" for s in (*seconds, sum(seconds)))
    proved = "enclosed" if first.enclosure else "not enclosed"
    return f"{species:>7}{times}{memory:>9.0f}   {first.value:.12g} ({proved}), of {len(found.bifurcations)}"


def main() -> None:
    columns = "".join(f"{name + ', s':>13}" for name in ("state", "roots", "scan", "total"))
    print(f"species{columns}  peak MB   first crossing")
    for species in map(int, sys.argv[1:] or (3, 10, 30)):
        with ProcessPoolExecutor(1) as pool:
            print(pool.submit(measure, species).result(), flush=True)


if __name__ == "__main__":
    main()
