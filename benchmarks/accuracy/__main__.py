"""Print the auditor's scores, and each claim on which it fell short."""

from __future__ import annotations

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.accuracy.slips import KINDS
from benchmarks.accuracy.trial import Score, trial

OUTCOMES = ("verified", "supported", "undecided", "vacuous", "refuted")


def row(label: str, scores: list[Score]) -> str:
    counts = Counter(score.verdict for score in scores)
    repairs = Counter(score.repaired for score in scores)
    cells = [len(scores), *(counts[o] for o in OUTCOMES), repairs[True], repairs[False]]
    return f"| {label} | {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--models", type=int, default=50)
    parser.add_argument("--claims", type=int, default=40, help="for each model")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.models)
    scores: list[Score] = []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for found in pool.map(partial(trial, count=arguments.claims), seeds):
            scores += found
            for s in found:
                if not (s.repaired if s.slip else s.verdict == "verified"):
                    print(f"seed {s.seed}, {s.slip or 'true'}, {s.verdict}, {s.text}", flush=True)
    print(f"\n| claims | count | {' | '.join(OUTCOMES)} | repaired | wrongly repaired |")
    print("|---" * (len(OUTCOMES) + 4) + "|")
    print(row("true", [s for s in scores if not s.slip]))
    print(row("all slips", [s for s in scores if s.slip]))
    for kind in KINDS:
        print(row(kind, [s for s in scores if s.slip == kind]))


if __name__ == "__main__":
    main()
