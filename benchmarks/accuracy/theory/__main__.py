"""Score the auditor on claims whose truth theory gives. Exits with 1 if a verdict is wrong."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from random import Random

from benchmarks.accuracy.theory import scoring, tables
from benchmarks.accuracy.theory.catalogue import SPLITS, Labelled, claims_of
from benchmarks.accuracy.theory.scoring import BREAKDOWNS, Score

# Neighbours share a model, which a process then compiles only once.
CLAIMS_AT_ONCE = 8


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy.theory")
    parser.description = __doc__
    add = parser.add_argument
    add("--split", choices=SPLITS, default="develop")
    add("--seed", type=int, default=0, help="sets how far thresholds are off, and the sample")
    add("--family", nargs="+", help="only these families, or single claims such as sir-3")
    add("--kind", nargs="+", help="only these kinds or properties")
    add("--sample", type=int, help="only so many claims, drawn at random")
    add("--prover", action="store_true", help="run the prover alone, with sampling off")
    add("--write", type=Path, metavar="DIR", help="write each listed claim there as a paper file")
    add("--jobs", type=int, default=2)
    return parser


def _chosen(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> list[Labelled]:
    def matching(
        claims: list[Labelled], wanted: list[str] | None, names: Callable[[Labelled], set[str]]
    ) -> list[Labelled]:
        if wanted is None:
            return claims
        if unknown := set(wanted).difference(*map(names, claims)):
            parser.error(f"no chosen claim of {arguments.split} matches {sorted(unknown)}")
        return [claim for claim in claims if names(claim).intersection(wanted)]

    claims = claims_of(arguments.split, arguments.seed)
    claims = matching(claims, arguments.family, lambda claim: {claim.family, claim.name()})
    claims = matching(claims, arguments.kind, lambda claim: {claim.kind, claim.property})
    if arguments.sample is None or arguments.sample >= len(claims):
        return claims
    drawn = set(Random(arguments.seed).sample(claims, arguments.sample))
    return [claim for claim in claims if claim in drawn]


def _scores(
    score: Callable[[Labelled], Score], claims: Sequence[Labelled], jobs: int
) -> Iterator[Score]:
    if jobs == 1:
        yield from map(score, claims)
        return
    with ProcessPoolExecutor(jobs) as pool:
        yield from pool.map(score, claims, chunksize=CLAIMS_AT_ONCE)


def _list(score: Score, folder: Path | None) -> None:
    claim = score.claim
    truth = "true" if claim.true else "false"
    print(f"{claim.name()}, {truth}, {score.outcome}: {claim.text} [{score.method}]", flush=True)
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{claim.name()}.toml").write_text(claim.paper, encoding="utf-8")


def _print_tables(scores: Sequence[Score], prover: bool) -> None:
    true = [score for score in scores if score.claim.true]
    false = [score for score in scores if not score.claim.true]
    families = {score.claim.family for score in scores}
    qualitative = sum(score.claim.is_qualitative() for score in scores)
    print(
        f"\n{len(scores)} distinct claims in {len(families)} families; {qualitative} are about "
        "properties, bounds, Lyapunov functions and steps.\n"
    )
    true_columns, false_columns = tables.TRUE_COLUMNS, tables.FALSE_COLUMNS
    if prover:
        true_columns = false_columns = tables.PROVER_COLUMNS
    print(tables.table("true claims", true, true_columns), end="\n\n")
    print(tables.table("false claims", false, false_columns))
    if false and not prover:
        share = sum(score.is_missed for score in false) / len(false)
        print(f"\n{share:.1%} of the false claims are supported.")


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    judge = scoring.proved if arguments.prover else scoring.audited
    scores = []
    for score in _scores(judge, _chosen(parser, arguments), arguments.jobs):
        scores.append(score)
        if score.is_wrong or score.is_missed or score.outcome in BREAKDOWNS:
            _list(score, arguments.write)
    _print_tables(scores, arguments.prover)
    return 1 if any(score.is_wrong for score in scores) else 0


if __name__ == "__main__":
    raise SystemExit(main())
