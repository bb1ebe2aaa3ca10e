"""The prover alone, with no sample point to steer it or to catch its mistakes.

    python -m benchmarks.prover [statements] [seed]

It is given random steps, most of them nearly true. Each one that it proves is evaluated on a grid
that holds the degenerate cases, by Python's own arithmetic. No point may break it.
"""

from __future__ import annotations

import json
import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from random import Random
from typing import Any

import mpmath

from derive.audit.expressions.quantities import stable, unstable
from derive.audit.judge import SECONDS, Judge
from derive.audit.kinds.formula import entries
from derive.audit.kinds.written import defined_as_written
from derive.audit.meaning.scope import Scope
from derive.audit.proof.prover import Proofs
from derive.audit.proof.provisos import merged
from derive.audit.sampling.space import sides
from derive.budget import within
from derive.errors import OutOfBudget
from derive.model.loader import loads
from derive.model.paper import Paper
from derive.notation.atoms import COMPARISONS, Relation
from derive.notation.tokens import NotationError
from derive.symbolic.algebra.inequalities import Statement

Provisos = tuple[Relation, ...]
# Further hypotheses, and the conclusions that must follow from them.
Obligation = tuple[Sequence[Statement], Sequence[Statement]]


def _of_condition(scope: Scope) -> list[Obligation]:
    claim = scope.claim
    printed = scope.relations(*claim.printed)
    exact: Sequence[Statement]
    if claim.property is None:
        exact = scope.relations(*claim.of)
    elif claim.property.word in ("stable", "unstable") and not claim.delays:
        hurwitz = scope.linear.hurwitz
        exact = stable(hurwitz) if claim.property.word == "stable" else [unstable(hurwitz)]
    else:
        return []
    if not printed or claim.relation == "sufficient":
        return [(printed, exact)]
    return (
        [(exact, printed)]
        if claim.relation == "necessary"
        else [(printed, exact), (exact, printed)]
    )


def _obligations(scope: Scope) -> list[Obligation]:
    """What must be proved of a claim; nothing, if it is not a matter of algebra alone."""
    claim = scope.claim
    if claim.kind == "step":
        return [([], scope.relations(*claim.printed))]
    if claim.kind == "condition":
        return _of_condition(scope)
    if claim.kind not in ("formula", "equation", "solution"):
        return []
    printed, true = scope.value(claim.printed[0]), scope.value(claim.of[0])
    if claim.kind == "formula":
        pairs = zip(entries(printed), entries(true), strict=True)
        return [([], [Relation(a, "=", b) for a, b in pairs])]
    if claim.kind == "equation":
        theirs, ours = [Relation(printed, "=")], [Relation(true, "=")]
        return [(ours, theirs), (theirs, ours)]
    residuals = Scope(scope.case, claim, bound=((claim.unknown, printed),)).value(claim.of[0])
    return [([], [Relation(residual, "=") for residual in entries(residuals)])]


def _proved(scope: Scope, obligations: list[Obligation]) -> Provisos | None:
    provisos: list[Relation] = []
    written = defined_as_written(scope, scope.claim.printed)
    for hypotheses, conclusions in obligations:
        space = scope.space(*sides([*hypotheses, *conclusions, *written])).given(*hypotheses)
        proofs = Proofs.alone(space)
        if not all(map(proofs.implies, conclusions)):
            return None
        provisos += [*proofs.provisos, *proofs.unproved(written)]
    return tuple(merged(provisos))


def proved_alone(paper: Paper) -> dict[str, Provisos | None]:
    """For each algebraic claim, the provisos of its proof, or None if it is not proved."""
    judge, results = Judge(paper, {}), {}
    for claim in paper.claims:
        scope = Scope(judge.case, claim)
        try:
            if obligations := _obligations(scope):
                results[claim.id] = within(SECONDS, partial(_proved, scope, obligations), claim.id)
        except (OutOfBudget, NotationError):
            results[claim.id] = None
    return results


# Random steps

MODEL = '[model]\nparameters = ["a", "b"]\n[model.equations]\nx = "a - b*x"\n'
UNKNOWNS = 'free = ["u", "v"]\nintegers = ["n"]\ncomplex = ["z"]\n'
GRID: dict[str, list[Any]] = {
    "a": [0.25, 1, 2],
    "b": [0.25, 1, 2],
    "u": [-2, -1, -0.25, 0, 0.25, 1, 2],
    "v": [-2, -1, 0, 0.25, 1, 2],
    "n": [0, 1, 2, 3],
    "z": [0, 1, -1, 1j, -0.5j, 1 + 1j, -2],
}
# Hypotheses and a conclusion, in the random terms P, Q and R. Most are true but for a detail.
SHAPES = [
    ([], "P^2 + Q^2 ~ 2*P*Q"),
    ([], "P^2 ~ P"),
    ([], "P^2 + R ~ 0"),
    ([], "abs(P) ~ P"),
    ([], "abs(P)^2 - P*Q ~ P*(P - Q)"),
    ([], "abs(P + Q) ~ abs(P) + abs(Q)"),
    ([], "sqrt(P^2 + Q^2) ~ P"),
    ([], "sqrt(P)*sqrt(Q) ~ sqrt(P*Q)"),
    ([], "(sqrt(P) + 1)^2 ~ P + 1"),
    ([], "exp(P) ~ 1 + P"),
    ([], "exp(P) ~ 0"),
    ([], "ln(P) ~ P - 1"),
    ([], "ln(P*Q) ~ ln(P) + ln(Q)"),
    ([], "sin(P) ~ P"),
    ([], "cos(P) ~ 1 - P^2/2"),
    ([], "cos(P)^2 ~ 1"),
    ([], "1/P + 1/Q ~ (P + Q)/(P*Q)"),
    ([], "1/P^2 ~ 0"),
    (["P ~ Q"], "P^2 ~ Q^2"),
    (["P^2 ~ Q^2"], "P ~ Q"),
    (["P ~ Q"], "exp(P) ~ exp(Q)"),
    (["P ~ Q"], "1/P ~ 1/Q"),
    (["P*R ~ Q*R"], "P ~ Q"),
    (["P*u = Q", "P*v = Q"], "u ~ v"),
    (["P*u = Q"], "u ~ Q/P"),
    (["P*u = Q", "R*u = P"], "Q*R ~ P^2"),
    (["P*u + Q*v = 0", "Q*u + R*v = 0"], "u ~ 0"),
    (["u^2 = P"], "u ~ sqrt(P)"),
    (["exp(u) = P"], "u ~ ln(P)"),
    (["P ~ Q", "Q ~ R"], "P ~ R"),
]
_DIGITS, _ZERO = 40, 1e-18


@dataclass(frozen=True)
class Step:
    hypotheses: tuple[str, ...]
    conclusion: str

    def table(self, name: str) -> str:
        stated = f'printed = "{self.conclusion}"\nassume = {json.dumps(self.hypotheses)}\n'
        return f'[[claims]]\nid = "{name}"\nkind = "step"\n{UNKNOWNS}{stated}'


def random_step(random: Random) -> Step:
    letters = random.sample("aabbuuvvnz", 3)

    def term() -> str:
        x, y = random.choice(letters), random.choice([*letters, "1", "2"])
        if x == y:
            return x
        return random.choice([x, x, f"({x} - {y})", f"({x} + {y})", f"({x}*{y} - 1)"])

    terms = {"P": term(), "Q": term(), "R": term()}
    shared = random.choice(list(COMPARISONS))

    def filled(shape: str) -> str:
        op = shared if random.random() < 0.6 else random.choice(["=", ">=", "<=", "!="])
        return "".join(terms.get(c, c) for c in shape).replace("~", op)

    hypotheses, conclusion = random.choice(SHAPES)
    return Step(tuple(map(filled, hypotheses)), filled(conclusion))


def _real_on_reals(function: Any) -> Any:
    """A real argument outside the function's real domain has no value."""

    def value(x: Any) -> Any:
        y = function(x)
        if not isinstance(x, mpmath.mpc) and isinstance(y, mpmath.mpc):
            raise ArithmeticError
        return y

    return value


_FUNCTIONS = {name: getattr(mpmath, name) for name in ("exp", "sin", "cos")}
_FUNCTIONS |= {"sqrt": _real_on_reals(mpmath.sqrt), "ln": _real_on_reals(mpmath.log)}
_FUNCTIONS |= {"log": _FUNCTIONS["ln"], "abs": abs, "Abs": abs, "I": mpmath.j}
_FUNCTIONS |= {"E": mpmath.e, "re": mpmath.re, "im": mpmath.im}


def _holds(relation: str, point: dict[str, Any]) -> bool:
    """Whether a relation of this module's own making has a value at the point, and holds."""
    op = next(op for op in COMPARISONS if f" {op} " in relation)
    left, right = relation.replace("^", "**").split(f" {op} ")
    try:
        gap = eval(f"({left}) - ({right})", _FUNCTIONS, point)
    except ArithmeticError:
        return False
    gap = mpmath.chop(mpmath.mpmathify(gap), _ZERO)
    if not mpmath.isfinite(gap) or (mpmath.im(gap) != 0 and op not in ("=", "!=")):
        return False
    return bool(COMPARISONS[op](gap if mpmath.im(gap) else mpmath.re(gap), 0))


def counterexamples(step: Step, provisos: Provisos) -> Iterator[dict[str, Any]]:
    """The points of the grid at which the hypotheses and provisos hold, and the step fails."""
    stated = [f"{p.left} {p.op} {p.right}".replace("_", "") for p in provisos]
    words = set(re.findall(r"[a-z]+", " ".join([step.conclusion, *step.hypotheses])))
    used = [letter for letter in GRID if letter in words]
    for values in product(*(GRID[letter] for letter in used)):
        with mpmath.workdps(_DIGITS):
            numbers = (
                mpmath.mpc(v) if s == "z" else mpmath.mpf(v)
                for s, v in zip(used, values, strict=True)
            )
            point = dict(zip(used, numbers, strict=True))
            admissible = all(_holds(r, point) for r in (*step.hypotheses, *stated))
            fails = admissible and not _holds(step.conclusion, point)
        if fails:
            yield dict(zip(used, values, strict=True))


def trial(count: int, seed: int) -> tuple[Counter[str], list[str]]:
    """How many random steps are proved, and those that are proved and false."""
    random = Random(seed)
    steps = {f"s{k}": random_step(random) for k in range(count)}
    paper = loads(MODEL + "".join(step.table(name) for name, step in steps.items()))
    tally: Counter[str] = Counter()
    wrong = []
    for name, provisos in proved_alone(paper).items():
        if provisos is None:
            tally["not proved"] += 1
            continue
        tally["proved with a proviso" if provisos else "proved"] += 1
        if point := next(counterexamples(steps[name], provisos), None):
            wrong.append(f"{steps[name]}, provided {provisos}, fails at {point}")
    return tally, wrong


def main(count: int = 1000, seed: int = 0) -> int:
    tally, wrong = trial(count, seed)
    print(*wrong, *(f"{n:5} {what}" for what, n in sorted(tally.items())), sep="\n")
    print(f"{len(wrong):5} proved and false")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
