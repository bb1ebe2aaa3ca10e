"""A sweep of the delay in the model of sen2013, at its Figure 5, beside JiTCDDE.

    python benchmarks/sweep.py [--count 300] [--workers 2]

Each side runs in a fresh process. Its time includes reading the model and compiling its
right-hand side (our cache of compiled code starts empty), and is given with and without imports.
Both compile once and share the delays between the same number of workers: threads for derive, and
forked processes for JiTCDDE. Errors are measured against a run at rtol 1e-13, at the delays where
the solution is not chaotic. At the same rtol ours is the more accurate, so a second row loosens
ours until the errors are about equal.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import pickle
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DURATION, RTOL, SAMPLES = 5000, 1e-8, 501
MATCHED_RTOL = 7e-8
START = (0.5, 0.3, 0.2)
REGULAR_BELOW = 19
MODEL = """
[model]
parameters = ["tau"]
delays = ["tau"]
[model.equations]
x = "x*(1 - x - y - z)"
y = "2*y(t - tau)*x(t - tau) - y/10 - y^2/2"
z = "3*z(t - tau)*x(t - tau) - z/5 - z^2/2.5"
"""


def with_derive(delays, workers, rtol=RTOL):
    from concurrent.futures import ThreadPoolExecutor

    import derive.numeric.integrate.compiled  # noqa: F401
    from derive.model.loader import loads
    from derive.numeric.integrate.simulation import simulate

    imported = time.perf_counter()
    model = loads(MODEL).model
    (tau,) = model.delays

    def run(delay):
        path = simulate(model, {tau: delay}, START, DURATION, samples=SAMPLES, rtol=rtol)
        return path.states[1:]

    with ThreadPoolExecutor(workers) as executor:
        return list(executor.map(run, delays)), imported


def with_jitcdde(delays, workers):
    import symengine
    from jitcdde import jitcdde, t, y

    imported = time.perf_counter()
    tau = symengine.Symbol("tau")
    equations = [
        y(0) * (1 - y(0) - y(1) - y(2)),
        2 * y(1, t - tau) * y(0, t - tau) - y(1) / 10 - y(1) ** 2 / 2,
        3 * y(2, t - tau) * y(0, t - tau) - y(2) / 5 - y(2) ** 2 / 2.5,
    ]
    solver = jitcdde(equations, control_pars=[tau], max_delay=max(delays), verbose=False)
    solver.compile_C(simplify=False)
    # A forked worker inherits the compiled solver. Each takes the next delay as it becomes free.
    with multiprocessing.get_context("fork").Pool(workers, adopt_solver, (solver,)) as pool:
        runs = pool.map(run_jitcdde, delays, chunksize=1)
    return runs, imported


def adopt_solver(compiled):
    global solver
    solver = compiled


def run_jitcdde(delay):
    import numpy as np

    solver.purge_past()
    solver.constant_past(START)
    solver.max_delay = delay
    solver.set_parameters(delay)
    solver.set_integration_parameters(rtol=RTOL, atol=0, first_step=1e-3, min_step=1e-14)
    solver.adjust_diff(1e-8)
    return np.array([solver.integrate(at) for at in np.linspace(0, DURATION, SAMPLES)[1:]])


SIDES = {
    "derive": with_derive,
    "matched": partial(with_derive, rtol=MATCHED_RTOL),
    "JiTCDDE": with_jitcdde,
}


def measure(side, count, workers, folder):
    output = Path(folder) / side
    command = [sys.executable, Path(__file__).resolve(), f"--count={count}", f"--workers={workers}"]
    command += [f"--side={side}", f"--output={output}"]
    environment = os.environ | {"DERIVE_CACHE": folder, "OPENBLAS_NUM_THREADS": "1"}
    # Outside the checkout, because JiTCDDE's build would read our pyproject.toml.
    subprocess.run(command, env=environment, cwd=folder, check=True)
    return pickle.loads(output.read_bytes())


def compare(delays, workers):
    import numpy as np

    regular = [k for k, delay in enumerate(delays) if delay < REGULAR_BELOW]
    regular = regular[:: 1 + len(regular) // 20]
    reference = np.array(with_derive([delays[k] for k in regular], workers, 1e-13)[0])
    print(f"{len(delays)} delays, t to {DURATION}, rtol {RTOL:g}, {workers} workers on each side")
    print(
        f"{'':8}{'wall':>9}{'no imports':>12}{'processor':>11}{'median error':>14}{'largest':>10}"
    )
    times = []
    for side in SIDES:
        with tempfile.TemporaryDirectory() as folder:
            runs, (wall, net, cpu) = measure(side, len(delays), workers, folder)
        errors = np.abs(np.array(runs)[regular] - reference).max(axis=(1, 2))
        print(
            f"{side:8}{wall:8.2f}s{net:11.2f}s{cpu:10.2f}s{np.median(errors):14.1e}{errors.max():10.1e}"
        )
        times.append(np.array([wall, net, cpu]))
    print(f"JiTCDDE's time over ours (the goal is 25); matched is at rtol {MATCHED_RTOL:g}")
    for side, ours in zip(SIDES, times[:-1], strict=False):
        print("{:8}{:8.1f}x{:11.1f}x{:10.1f}x".format(side, *times[-1] / ours))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--side", choices=SIDES, help=argparse.SUPPRESS)
    parser.add_argument("--output", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    sys.path.insert(0, str(ROOT))
    delays = [1 + 29 * k / max(arguments.count - 1, 1) for k in range(arguments.count)]
    if arguments.side is None:
        compare(delays, arguments.workers)
        return
    start = time.perf_counter()
    runs, imported = SIDES[arguments.side](delays, arguments.workers)
    end, used = time.perf_counter(), sum(os.times()[:4])
    arguments.output.write_bytes(pickle.dumps((runs, (end - start, end - imported, used))))


if __name__ == "__main__":
    main()
