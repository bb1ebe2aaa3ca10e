"""Time the commands as a user runs them, and find their peak memory.

    python benchmarks/commands.py [--runs N] [--long-runs N] [--no-build] [--against DIR]

With --against, three works are done in turn by this checkout and by the one in DIR, whose
dependencies this Python must have too. Each checkout is run from a byte-compiled copy with a cache
of its own. Memory is that of the command and its workers together, sampled ten times a second from
/proc, so it is given on Linux only. A page that they share counts once. Sampling takes up to a
third of a core, so it has a run of its own, which is not timed. That run compiles the models.
"""

import argparse
import compileall
import contextlib
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from collections import defaultdict
from copy import copy, deepcopy
from pathlib import Path
from typing import NamedTuple

import tomlkit

ROOT = Path(__file__).resolve().parent.parent
GAZI = "derive/papers/gazi2006.toml"
EDITS = 12
CHAIN = """
[model]
parameters = ["r", "K", "a", "b", "d", "c", "e", "m", "tau"]
delays = ["tau"]

[model.equations]
x = "r*x*(1 - x/K) - a*x*y"
y = "b*x(t - tau)*y - d*y - c*y*z"
z = "e*y*z - m*z"

[scenarios.base]
parameters = { r = 1, K = 4, a = 1, b = 0.5, d = 0.3, c = 0.5, e = 0.6, m = 0.3, tau = 0.5 }
vary = { tau = [0, 5] }
"""
PREDATION = """
[model]
parameters = ["r", "K", "a", "b", "d"]

[model.equations]
x = "r*x*(1 - x/K) - a*x*y"
y = "b*x*y - d*y"

[equilibria.E]
nonzero = ["x", "y"]

[[claims]]
id = "1"
kind = "formula"
at = "E"
of = "x"
printed = "d/b"
"""


class Cost(NamedTuple):
    """Seconds on the clock, seconds of processor time, and the peak memory in MB."""

    seconds: float
    used: float
    peak: float


class Checkout:
    """A copy of the program at `origin`, in `folder`."""

    is_sampled = False

    def __init__(self, origin, folder):
        self.folder = folder
        for name in ("derive", "templates"):
            shutil.copytree(origin / name, folder / name)
        for name in ("build.py", "pyproject.toml"):
            shutil.copy(origin / name, folder)
        compileall.compile_dir(folder / "derive", quiet=1)

    def run(self, *arguments):
        settings = {"PYTHONPATH": str(self.folder), "DERIVE_CACHE": str(self.folder / "cache")}
        return run(arguments, self.folder, settings, self.is_sampled)

    def peak(self, doing):
        """The peak memory of `doing(checkout)`, in MB."""
        sampled = copy(self)
        sampled.is_sampled = True
        return doing(sampled).peak

    def check(self, file):
        return self.run("-m", "derive", "check", str(file))

    def check_afresh(self, file):
        """With no cached verdict, derivation or study. Compiled models are kept."""
        shutil.rmtree(self.folder / "cache" / "verdicts", ignore_errors=True)
        return self.check(file)

    def build(self):
        return self.run("build.py", "--force")


def memory(pid, seen):
    """The proportional set size of a process and its descendants, in MB.

    One that is not yet in `seen` is only added to it: until its exec, a new child reports all of
    its parent's memory as its own.
    """
    folder, total = Path(f"/proc/{pid}"), 0.0
    with contextlib.suppress(OSError):
        if pid in seen:
            sizes = re.findall(r"^Pss:\s+(\d+)", (folder / "smaps_rollup").read_text(), re.M)
            total += sum(map(int, sizes)) / 1024
        seen.add(pid)
        for listing in folder.glob("task/*/children"):
            total += sum(memory(child, seen) for child in listing.read_text().split())
    return total


def peak_until_end(process):
    peak, seen = 0.0, set()
    while process.poll() is None:
        peak = max(peak, memory(process.pid, seen))
        time.sleep(0.1)
    return peak


def run(arguments, folder=ROOT, settings=None, is_sampled=False):
    """The cost of Python with these arguments, and with `settings` in its environment."""
    environment = {**os.environ, "DERIVE_NO_CACHE": "0", **(settings or {})}
    before = os.times()
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    peak = peak_until_end(process) if is_sampled else 0.0
    process.wait()
    has_findings = process.returncode == 1 and "check" in arguments
    if process.returncode and not has_findings:
        sys.exit(f"{' '.join(arguments)} exited with status {process.returncode}.")
    after = os.times()
    used = after.children_user + after.children_system
    used -= before.children_user + before.children_system
    return Cost(time.perf_counter() - start, used, peak)


def typical(costs, peak=0.0):
    """The median times, with this peak."""
    seconds, used, _ = zip(*costs, strict=True)
    return Cost(statistics.median(seconds), statistics.median(used), peak)


def megabytes(cost):
    """A run of under a second is over before its memory has been sampled well."""
    return f"{cost.peak:.0f} MB" if cost.peak and cost.seconds > 1 else ""


def row(work, goal, costs, peak=0.0):
    cost = typical(costs, peak)
    cells = [work, f"{cost.seconds:.3g} s", f"{cost.used:.3g} s", megabytes(cost), goal]
    print(f"| {' | '.join(cells)} |", flush=True)


def claims_to_edit(claims):
    """Claims spread evenly over the file, and the middle one of each kind that those miss."""
    chosen = [claims[len(claims) * (2 * k + 1) // (2 * EDITS)] for k in range(EDITS)]
    missed = defaultdict(list)
    for claim in claims:
        if all(claim["kind"] != other["kind"] for other in chosen):
            missed[claim["kind"]].append(claim)
    return chosen + [of_a_kind[len(of_a_kind) // 2] for of_a_kind in missed.values()]


def edit(claim, prefix):
    """Put something before the printed formula, or with none change the note."""
    printed = claim.get("printed")
    if isinstance(printed, str):
        claim["printed"] = prefix + printed
    elif isinstance(printed, list) and isinstance(printed[0], str):
        printed[0] = prefix + printed[0]
    else:
        claim["note"] = f"{claim.get('note', '')} {prefix}Edited."


def after_each_edit(checkout, file, prefix):
    """The cost of a check after one edit of the original, by the id of the claim."""
    paper, costs = tomllib.loads((ROOT / GAZI).read_text(encoding="utf-8")), {}
    for claim in claims_to_edit(paper["claims"]):
        edited = deepcopy(paper)
        edit(edited["claims"][paper["claims"].index(claim)], prefix)
        file.write_text(tomlkit.dumps(edited), encoding="utf-8")
        costs[claim["id"]] = checkout.check(file)
    return costs


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def alone(folder, options):
    ours, short, long = Checkout(ROOT, folder / "ours"), options.runs, options.long_runs
    predation = written(folder / "predation.toml", PREDATION)
    chain = written(folder / "chain.toml", CHAIN)
    gazi = Path(shutil.copy(ROOT / GAZI, folder))

    def measure(work, goal, runs, doing):
        peak = ours.peak(doing)
        row(work, goal, [doing(ours) for _ in range(runs)], peak)

    print("| work | time | processor time | peak memory | goal |\n|---|---|---|---|---|")
    work = "`derive --help`"
    measure(work, "0.3 s", short, lambda checkout: checkout.run("-m", "derive", "--help"))
    work = "`derive check`: two variables, one claim, nothing cached"
    measure(work, "1 s", short, lambda checkout: checkout.check_afresh(predation))
    work = "`derive check`: three variables, one delay, one scan, compiled before"
    measure(work, "5 s", short, lambda checkout: checkout.check_afresh(chain))
    work = "`derive check` of gazi2006, nothing cached"
    measure(work, "17 s", long, lambda checkout: checkout.check_afresh(gazi))
    measure("The same, nothing changed", "", short, lambda checkout: checkout.check(gazi))
    # After an edit that keeps a formula's value, the cache still has the proofs about it.
    for change, prefix in (("keeps a value", " "), ("plants a slip", "1 + ")):
        edits = after_each_edit(ours, gazi, prefix)
        work = f"The same, after an edit that {change}: the median of {len(edits)} claims"
        row(work, "3 s", edits.values())
        slowest = max(edits, key=edits.get)
        row(f"The slowest of these, {slowest}", "", [edits[slowest]])
    if not options.no_build:
        work = "`python build.py --force`: five papers"
        measure(work, "49 s, 1 GB", long, Checkout.build)
        work = "`python build.py`, nothing changed"
        measure(work, "2 s", short, lambda checkout: checkout.run("build.py"))


def against(folder, options):
    pair = Checkout(options.against, folder / "theirs"), Checkout(ROOT, folder / "ours")
    predation = written(folder / "predation.toml", PREDATION)
    gazi = shutil.copy(options.against / GAZI, folder)

    def compare(work, goal, runs, doing):
        peaks = [checkout.peak(doing) for checkout in pair]
        in_turn = [[doing(checkout) for checkout in pair] for _ in range(runs)]
        theirs, ours = map(typical, zip(*in_turn, strict=True), peaks)
        cells = [f"{cost.seconds:.3g} s, {megabytes(cost)}".rstrip(", ") for cost in (theirs, ours)]
        ratios = [f"{ours.seconds / theirs.seconds:.2f}"]
        # Windows does not tell the processor time of a child.
        ratios.append(f"{ours.used / theirs.used:.2f}" if theirs.used else "")
        print(f"| {' | '.join([work, *cells, *ratios, goal])} |", flush=True)

    print("| work | theirs | ours | ratio of time | of processor time | goal |")
    print("|---|---|---|---:|---:|---|")
    work = "`derive check`: two variables, one claim, nothing cached"
    compare(work, "0.5", options.runs, lambda checkout: checkout.check_afresh(predation))
    work = "`derive check` of their gazi2006, nothing cached"
    compare(work, "0.5", options.long_runs, lambda checkout: checkout.check_afresh(gazi))
    if not options.no_build:
        compare("`python build.py --force`", "0.67, 1 GB", options.long_runs, Checkout.build)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=11, help="of each short command (median)")
    parser.add_argument("--long-runs", type=int, default=3, help="of each long one")
    parser.add_argument("--no-build", action="store_true", help="leave out build.py")
    parser.add_argument("--against", type=Path, metavar="DIR", help="another checkout of derive")
    options = parser.parse_args()
    if min(options.runs, options.long_runs) < 1:
        parser.error("at least one run is needed")
    if options.against and not (options.against / GAZI).is_file():
        parser.error(f"{options.against} is no checkout of derive: it lacks {GAZI}")
    with tempfile.TemporaryDirectory() as folder:
        if options.against:
            against(Path(folder), options)
        else:
            alone(Path(folder), options)


if __name__ == "__main__":
    main()
