"""Time the analysis of a delayed food chain: its equilibrium from a guess, roots, first crossing.

    python benchmarks/food_chain.py [SPECIES...] [--check]

Each size runs in a process of its own, so that its peak memory is its own. `--check` also times
the whole of `derive check --json` on the same paper file, which adds the derivation, the other
equilibria and the simulations. The goal for 30 species is 60 s and 2 GB.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path

sys.path.insert(0, str(ROOT := Path(__file__).resolve().parents[1]))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from derive.model.loader import loads
from derive.numeric.continuation.family import Family
from derive.numeric.continuation.scan import scan
from derive.numeric.equilibria.finder import find_equilibria


def food_chain(species: int) -> str:
    """Holling II links with a gestation delay. Growth and death rates put an equilibrium at 1."""
    lines = ["[model]", "parameters = ['tau']", "delays = ['tau']", "[model.equations]"]
    for i in range(1, species + 1):
        prey, eaten = f"x_{i - 1}(t - tau)", i < species
        growth = f"16.5*{prey}/(10 + {prey}) - 0.3*x_{i} - {0.2 if eaten else 1.2}"
        loss = f" - 11*x_{i}*x_{i + 1}/(10 + x_{i})" if eaten else ""
        lines.append(f"x_{i} = 'x_{i}*({growth if i > 1 else '2 - x_1'}){loss}'")
    guess = ", ".join(f"x_{i} = {0.8 if i % 2 == 0 else 1.2}" for i in range(1, species + 1))
    scenario = [
        "parameters = { tau = 0.01 }",
        f"initial = {{ {guess} }}",
        "vary = { tau = [0, 1] }",
    ]
    return "\n".join([*lines, "[scenarios.base]", *scenario, ""])


def megabytes(who: int) -> float:
    return resource.getrusage(who).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(species: int) -> tuple[str, float]:
    clock = [time.process_time()]
    paper = loads(food_chain(species))
    model, scenario = paper.model, paper.scenarios["base"]
    values, guess, interior = scenario.parameters, scenario.initial, frozenset(model.variables)
    (point,) = (
        point
        for point in find_equilibria(model, values, guess, interior).points
        if max(abs(x - 1) for x in point.state) < 1e-12
    )
    clock.append(time.process_time())

    family = Family(model, values)
    spectrum = family.spectrum(point.state, family.field.parameters(values), count=10)
    assert spectrum is not None and spectrum.confirmed and spectrum.stable
    clock.append(time.process_time())

    first = scan(model, values, *model.delays, (0, 1), guess, interior).changes(interior)[0]
    clock.append(time.process_time())

    seconds = [after - before for before, after in pairwise(clock)]
    times = "".join(f"{s:>10.2f}" for s in (*seconds, sum(seconds)))
    proved = "enclosed" if first.enclosure else "not enclosed"
    memory = megabytes(resource.RUSAGE_SELF)
    return f"{species:>7}{times}{memory:>9.0f}   {first.value:.12g} ({proved})", first.value


def check(species: int, crossing: float) -> str:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "chain.toml"
        file.write_text(food_chain(species))
        command = [sys.executable, "-m", "derive", "check", str(file), "--json", "--jobs=1"]
        output = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    points = json.loads(output)["scenarios"]["base"]["bifurcations"]
    assert any(math.isclose(point["value"], crossing, rel_tol=1e-9) for point in points)
    seconds, memory = sum(os.times()[2:4]), megabytes(resource.RUSAGE_CHILDREN)
    return f"{'derive check':>37}{seconds:>10.2f}{memory:>9.0f}   among {len(points)} bifurcations"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("species", type=int, nargs="*", default=[3, 10, 30])
    parser.add_argument("--check", action="store_true")
    arguments = parser.parse_args()
    columns = "".join(f"{name + ', s':>10}" for name in ("state", "roots", "scan", "total"))
    print(f"species{columns}  peak MB   first crossing")
    for species in arguments.species:
        with ProcessPoolExecutor(1) as pool:
            row, crossing = pool.submit(measure, species).result()
            print(row, flush=True)
            if arguments.check:
                print(pool.submit(check, species, crossing).result(), flush=True)


if __name__ == "__main__":
    main()
