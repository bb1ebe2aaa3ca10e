"""Measure how time and memory grow when the input is ten times as long.

    python benchmarks/scaling.py [WORK...] [--size N]

The inputs have N sections or claims, and then 10 N. That of `section` has the text of `draft` as
the paragraphs of one section. Each is read in a fresh process, after a small one that pays for
imports and caches. Time is that of the processor, and memory is the peak that Python allocates in a
second reading. `derive check` is measured whole, with its workers and an empty cache. The benchmark
fails if anything grows more than twice as fast as its input.
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from commands import run

from derive.document.reading import read_document
from derive.importers.manuscript import read_manuscript
from derive.report.typeset.pdflatex import compile_pdf

FACTOR = 10
SECTION = r"""
The prey $x$ grows at the rate $r_{NUMBER} > 0$, and the predator $y$ eats it, as in many models of
this kind that have been studied since the first ones were written down.
\[ \frac{dx}{dt} = r_{NUMBER} x (1 - \frac{x}{K}) - a x y, \qquad \frac{dy}{dt} = b x y - d y. \]
At the equilibrium $E = (K, 0)$, which exists for all values of the parameters, the Jacobian is
\[ J = \begin{pmatrix} -r_{NUMBER} & -a K \\ 0 & b K - d \end{pmatrix}, \]
so that the equilibrium is stable if $b K < d$, and is a saddle point in the opposite case.

"""
LATEX = r"""\documentclass{article}\usepackage{lmodern,amsmath}\newtheorem{theorem}{Theorem}
\begin{document}BODY\end{document}"""
# A draft has only so many systems, so its input has one, and many sections of claims on it.
SYSTEM = r"""\section{Model} The prey and the predator obey
\begin{equation}\label{m}
\frac{dx}{dt} = r x (1 - \frac{x}{K}) - a x y, \qquad \frac{dy}{dt} = b x(t-\tau) y(t-\tau) - d y.
\end{equation}
"""
ANALYSIS = r"""
Let $c_{NUMBER} = NUMBER b K$. System \eqref{m} has the equilibria $E_1 = (K, 0)$ and
$E^* = (d/b, \frac{r}{a}(1 - \frac{NUMBER d}{c_{NUMBER}}))$. For $\tau = 0$ the Jacobian at $E_1$ is
\begin{equation} J = \begin{pmatrix} -r & -a K \\ 0 & c_{NUMBER}/NUMBER - d \end{pmatrix},
\end{equation}
with the eigenvalues $\lambda_1 = -r$ and $\lambda_2 = c_{NUMBER}/NUMBER - d$.
\begin{theorem} For $\tau = 0$, the equilibrium $E_1$ is stable if $c_{NUMBER} < NUMBER d$.
\end{theorem}
"""
MODEL = """
[model]
parameters = ["r", "K", "a", "b", "d"]

[model.equations]
x = "r*x*(1 - x/K) - a*x*y"
y = "b*x*y - d*y"
"""
CLAIM = """
[[claims]]
id = "entry-NUMBER"
kind = "formula"
of = "jacobian[1,1] + NUMBER*a"
printed = "r*(1 - 2*x/K) - a*(y - NUMBER)"
"""


def repeated(text, count):
    return "".join(text.replace("NUMBER", str(number)) for number in range(1, count + 1))


def written(folder, work, size):
    """The input of that size."""
    if work == "check":
        ending, text = "toml", MODEL + repeated(CLAIM, size)
    elif work == "draft":
        body = SYSTEM + repeated(r"\section{Case NUMBER}" + ANALYSIS, size)
        ending, text = "tex", LATEX.replace("BODY", body)
    elif work == "section":
        body = SYSTEM + r"\section{Analysis}" + repeated(ANALYSIS, size)
        ending, text = "tex", LATEX.replace("BODY", body)
    elif work == "markdown":
        ending, text = "md", repeated("# Case NUMBER\n" + SECTION, size)
    else:
        body = repeated(r"\section{Case NUMBER}" + SECTION, size)
        ending, text = "tex", LATEX.replace("BODY", body)
    path = folder / f"{work}-{size}.{ending}"
    path.write_text(text, encoding="utf-8")
    if work == "pdf":
        compile_pdf(path)
        return path.with_suffix(".pdf")
    return path


def drafted(path):
    return read_manuscript(read_document(path), path.name).toml()


def reading_cost(reading, small, path):
    reading(small)
    start = time.process_time()
    reading(path)
    seconds = time.process_time() - start
    tracemalloc.start()
    reading(path)
    return seconds, tracemalloc.get_traced_memory()[1] / 2**20


def cost(work, small, path):
    """Seconds and MB."""
    if work == "check":
        # An empty cache, so that each verdict is reached and kept as in a first run.
        with tempfile.TemporaryDirectory() as cache:
            check = ["-m", "derive", "check", str(path)]
            _, seconds, memory = run(check, settings={"DERIVE_CACHE": cache}, is_sampled=True)
        return seconds, memory
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        reading = drafted if work in ("draft", "section") else read_document
        return pool.apply(reading_cost, (reading, small, path))


def main():
    works = ("latex", "markdown", "pdf", "draft", "section", "check")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("works", nargs="*", metavar="WORK", help=f"any of {', '.join(works)}")
    parser.add_argument("--size", type=int, default=20, help="sections, paragraphs or claims")
    options = parser.parse_args()
    if unknown := set(options.works) - set(works):
        parser.error(f"no such work: {', '.join(sorted(unknown))}")
    sizes = options.size, FACTOR * options.size
    print(f"| work | {sizes[0]} | {sizes[1]} | ratio of time | ratio of memory |")
    print("|---|---|---|---:|---:|")
    too_steep = []
    with tempfile.TemporaryDirectory() as name:
        for work in options.works or works:
            small, *paths = (written(Path(name), work, size) for size in (1, *sizes))
            short, long = (cost(work, small, path) for path in paths)
            # The memory of a command is not measured on every system.
            ratios = [b / a if a else 0 for a, b in zip(short, long, strict=True)]
            cells = [f"{seconds:.2f} s, {memory:.1f} MB" for seconds, memory in (short, long)]
            cells += [f"{ratio:.1f}" for ratio in ratios]
            print(f"| {work} | {' | '.join(cells)} |", flush=True)
            if max(ratios) > 2 * FACTOR:
                too_steep.append(work)
    if too_steep:
        sys.exit(f"The growth is steeper than linear: {', '.join(too_steep)}.")


if __name__ == "__main__":
    main()
