"""Do the direct tests catch a broken prover?

    python -m benchmarks.mutation [word ...]

Each fault is planted in a temporary copy of the project, where the quick tests of that part are
run. With words, only the faults whose names contain one are tried.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
TIMEOUT = 300


class Part(NamedTuple):
    source: str
    tests: str


class Fault(NamedTuple):
    name: str
    part: Part
    right: str
    wrong: str


_PROOFS = "tests/audit/proof/test_prover.py"
_KINDS = "tests/audit/kinds/test_provisos.py"
_SOLVER = "tests/symbolic/algebra/test_solver.py"
PROVER = Part("derive/audit/proof/prover.py", _PROOFS)
WU = Part("derive/audit/proof/identity.py", _PROOFS)
STEADY = Part("derive/audit/proof/steady.py", _PROOFS)
PROVISOS = Part("derive/audit/proof/provisos.py", _PROOFS)
NAMES = Part("derive/audit/expressions/names.py", _PROOFS)
STEP = Part("derive/audit/kinds/step.py", _KINDS)
ABSTRACTION = Part("derive/symbolic/algebra/abstraction.py", _SOLVER)
ENCODING = Part("derive/symbolic/algebra/encoding.py", _SOLVER)
SOLVER = Part("derive/symbolic/algebra/solver.py", _SOLVER)
DRAWS = Part("derive/audit/sampling/draws.py", "tests/audit/sampling/test_sampler.py")
SAMPLER = Part("derive/audit/sampling/sampler.py", "tests/audit/sampling/test_hypotheses.py")
WITNESS = Part("derive/audit/sampling/witness.py", "tests/audit/sampling/test_witness.py")
INTERVAL = Part("derive/numeric/evaluate/interval.py", "tests/numeric/evaluate/test_interval.py")

FAULTS = [
    Fault(
        "Proofs.implies returns True",
        PROVER,
        "needs = defined_where(",
        "return True; needs = defined_where(",
    ),
    Fault(
        "an unanswered question is a proof",
        PROVER,
        "decision.possible is False",
        "not decision.possible",
    ),
    Fault("complex unknowns are real", PROVER, "tuple(map(over_the_reals, attempt))", "attempt"),
    Fault("a complex factor has a sign", PROVER, "self._is_complex(expr) or is_long", "is_long"),
    Fault(
        "one branch stands for all",
        PROVER,
        "if all(map(self._contradictory, cases))",
        "if any(map(self._contradictory, cases))",
    ),
    Fault("a sampled sign is a lemma", PROVER, "proofs.impossible([negation([body])])", "True"),
    Fault(
        "a minimum is split like a maximum",
        PROVER,
        "isinstance(low, sp.Max)",
        "isinstance(low, sp.Max | sp.Min)",
    ),
    Fault(
        "a degenerate case needs no proof",
        PROVER,
        "if not prover.proves(goal):\n            return False",
        "if not prover.proves(goal):\n            return True",
    ),
    Fault(
        "faces are left out of emptiness", PROVER, "if restricted and self._aside([]):", "if False:"
    ),
    Fault(
        "Wu's initials are forgotten",
        WU,
        "for initial in self.initials for",
        "for initial in [] for",
    ),
    Fault("one factor stands for all", WU, "for part in factors:", "for part in factors[:1]:"),
    Fault("a complex logarithm undoes exp", WU, "if is_complex(a) or is_complex(b):", "if False:"),
    Fault("closed forms have no divisors", STEADY, "tuple(dict.fromkeys(divisors))", "()"),
    Fault("a singular face has no case", STEADY, "if face.singular or", "if False and"),
    Fault("a logarithm needs nothing", PROVISOS, "if isinstance(part, sp.log):", "if False:"),
    Fault("a proviso loses its sign", PROVISOS, 'op.replace(">", "<")', "op"),
    Fault("a name's value holds everywhere", NAMES, "if needs.issubset(known)", "if True"),
    Fault("a strict step reaches the faces", STEP, 'r.op in ("<", ">", "!=")', "False"),
    Fault(
        "exp lies above a false tangent",
        ABSTRACTION,
        'Relation(y, ">", 1 + x)',
        'Relation(y, ">", 1 + 2 * x)',
    ),
    Fault("the bound on cos is too tight", ABSTRACTION, "x**2 / 2", "x**2 / 3"),
    Fault(
        "a root is never zero",
        ABSTRACTION,
        'root = [Relation(part, ">=")',
        'root = [Relation(part, ">")',
    ),
    Fault(
        "every function is monotone",
        ABSTRACTION,
        "not (function.increasing or function.decreasing) or order > 1",
        "order > 1",
    ),
    Fault("a denominator has no sign", ENCODING, "(* {top} {bottom})", "{top}"),
    Fault("a square has no zero", ENCODING, "(2 - int(k) % 2)", "(int(k) % 2)"),
    Fault("a cut skips an integer", SOLVER, "n - k - 1", "n - k - 2"),
    Fault(
        "an integer is sampled as real",
        DRAWS,
        "random.integers(0, 4, count).astype(float)",
        "4 * random.random(count)",
    ),
    Fault(
        "a real value is sampled as positive", DRAWS, "random.choice([-1.0, 1.0], len(sizes))", "1"
    ),
    Fault(
        "samples ignore the hypotheses",
        SAMPLER,
        "self._screened_pool(space)).where(space.inequalities)",
        "self._screened_pool(space))",
    ),
    Fault(
        "noise confirms a witness", WITNESS, "abs(coarse - fine) <= AGREEMENT * abs(fine)", "True"
    ),
    Fault(
        "a witness is not checked precisely",
        WITNESS._replace(tests=SAMPLER.tests),
        "all(map(precise.holds, space.inequalities))",
        "True",
    ),
    Fault("a sum is not rounded outwards", INTERVAL, "low = nextafter(low, -inf)", "pass"),
    Fault("a sine misses its maximum", INTERVAL, "reaches(0.25)", "reaches(0.5)"),
    Fault(
        "a reciprocal steps over its pole",
        INTERVAL,
        "        return REALS\n",
        "        return Interval(1 / self.low, 1 / self.high)\n",
    ),
]


def planted(fault: Fault, root: Path = ROOT) -> str:
    """The text of the source file with the fault in it."""
    text = (root / fault.part.source).read_text(encoding="utf-8")
    if text.count(fault.right) != 1:
        raise LookupError(
            f"the fault '{fault.name}' needs {fault.right!r} once in {fault.part.source}, "
            f"where it occurs {text.count(fault.right)} times; update FAULTS"
        )
    return text.replace(fault.right, fault.wrong)


def _tests_pass(copy: Path, *tests: str) -> bool:
    command = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=line", *tests]
    environment = os.environ | {"PYTHONPATH": str(copy)}
    run = subprocess.run(
        command,
        cwd=copy,
        env=environment,
        capture_output=True,
        text=True,
        timeout=TIMEOUT,
        check=False,
    )
    # Any other status means that the tests did not run, which catches nothing.
    if run.returncode not in (0, 1):
        raise RuntimeError(f"pytest could not run {tests}:\n{run.stdout}{run.stderr}")
    return run.returncode == 0


def _is_caught(copy: Path, fault: Fault) -> bool:
    source = copy / fault.part.source
    original = source.read_bytes()
    source.write_text(planted(fault, copy), encoding="utf-8")
    try:
        return not _tests_pass(copy, fault.part.tests)
    finally:
        source.write_bytes(original)


def main(words: Sequence[str]) -> int:
    faults = [f for f in FAULTS if not words or any(word in f.name for word in words)]
    if not faults:
        raise SystemExit("no fault has such a name")
    for fault in faults:
        planted(fault)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in ("derive", "tests", "benchmarks"):
            shutil.copytree(ROOT / name, copy / name)
        shutil.copy(ROOT / "pyproject.toml", copy)
        if not _tests_pass(copy, *sorted({fault.part.tests for fault in faults})):
            raise SystemExit("the tests fail with no fault planted")
        caught = 0
        for fault in faults:
            is_caught = _is_caught(copy, fault)
            caught += is_caught
            print(f"{'caught' if is_caught else 'MISSED'}  {fault.name}", flush=True)
    print(f"{caught} of {len(faults)} caught")
    return 0 if caught == len(faults) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
