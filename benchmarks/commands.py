"""Time the commands as a user runs them, and find their peak memory.

    python benchmarks/commands.py [--runs N] [--no-build]

The build rewrites reports/. Memory is that of the command and its workers together, sampled ten
times a second from /proc, so it is given on Linux only. A page that they share counts once.
"""

import argparse
import contextlib
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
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


def memory(pid):
    """The proportional set size of a process and its descendants, in MB."""
    folder, total = Path(f"/proc/{pid}"), 0.0
    with contextlib.suppress(OSError):
        sizes = re.findall(r"^Pss:\s+(\d+)", (folder / "smaps_rollup").read_text(), re.M)
        total += sum(map(int, sizes)) / 1024
        for listing in folder.glob("task/*/children"):
            total += sum(map(memory, listing.read_text().split()))
    return total


def run(arguments):
    """Seconds on the clock, and the peak memory."""
    start, peak, sampled = time.perf_counter(), 0.0, 0.0
    process = subprocess.Popen([sys.executable, *arguments], cwd=ROOT, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        if (now := time.perf_counter()) - sampled > 0.1:
            peak, sampled = max(peak, memory(process.pid)), now
        time.sleep(0.005)
    if process.returncode:
        sys.exit(f"{' '.join(arguments)} exited with status {process.returncode}.")
    return time.perf_counter() - start, peak


def row(work, goal, arguments, runs):
    seconds, peaks = zip(*(run(arguments) for _ in range(runs)), strict=True)
    # A run of under a second is over before its memory has been sampled well.
    peak = f"{max(peaks):.0f} MB" if max(peaks) and min(seconds) > 1 else ""
    print(f"| {work} | {statistics.median(seconds):.3g} s | {peak} | {goal} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=5, help="of each short command (median)")
    parser.add_argument("--no-build", action="store_true", help="leave out build.py")
    options = parser.parse_args()
    print("| work | time | peak memory | goal |\n|---|---|---|---|")
    row("`derive --help`", "0.3 s", ["-m", "derive", "--help"], options.runs)
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "chain.toml").write_text(CHAIN, encoding="utf-8")
        check = ["-m", "derive", "check", str(file)]
        run(check)
        work = "`derive check`: three variables, one delay, one scan, second run"
        row(work, "5 s", check, options.runs)
    if not options.no_build:
        row("`python build.py --force`: five papers", "120 s, 2 GB", ["build.py", "--force"], 1)
        row("`python build.py`, nothing changed", "2 s", ["build.py"], options.runs)


if __name__ == "__main__":
    main()
