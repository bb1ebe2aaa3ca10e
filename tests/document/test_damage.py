"""No text, however broken, raises anything but an `InputError`."""

import random
import re
from pathlib import Path

import pytest

from derive.document.document import MATH
from derive.document.reading import read_document
from derive.errors import InputError

LATEX = r"""\newtheorem{thm}{Theorem}[section] \newif\ifa \def\p[#1]#2{#1^#2} \let\b\beta
\newcommand{\D}[2][]{\ifthenelse{\equal{#1}{}}{\dv{#2}{t}}{\ifx#1\relax a\else b\fi}}
\title{A $b$} \begin{document} \section{One $a=0$} \begin{subequations}\label{s}
\begin{align} \D{x} &= \b x \nonumber \\ & - \p[a]2, \tag{3} \\ y' &= \left( y \right) \end{align}
\end{subequations} \begin{thm}[A] See \eqref{s}\footnote{$c$}. \[ J = \begin{pmatrix} a & b \\
c & d \end{pmatrix} \text{ if $a$ } \] \end{thm} \begin{table} \caption{V} \begin{tabular}{ll}
$x$ & 1 \\ \multicolumn{2}{c}{\'e} \end{tabular} \end{table} $a$ = 1 % note
\end{document}"""
MARKDOWN = r"""# Title $a$

2.1. The case τ = 0. Here *x*<sub>1</sub> and $y$ = ($a, b$).

ẋ = r₁x(1 − x/K) − βxy,
+ e^(-a) (1)

$$\begin{align} a &= b \label{l} \\ c &= d \end{align}$$ (2)

**Theorem 1.** See \eqref{l}. <!-- PAGE BREAK --> <::chart: $a$::> \u03b1 &lt;

J = ⎡ a  b ⎤
⎣ c  d ⎦

| x | $y$ |
|---|---|
| 1 | 2 |

<table><tr><td colspan="2">$x$</td><td>1</td></tr></table>
```math
a = b
```"""
TOKEN = re.compile(r"\\[A-Za-z]+|.", re.S)


def mangled(text, rng):
    tokens = TOKEN.findall(text)
    for _ in range(rng.randint(1, 12)):
        start, other = rng.randrange(len(tokens) + 1), rng.randrange(len(tokens) + 1)
        tokens[start : start + rng.randint(0, 4)] = tokens[other : other + rng.randint(0, 6)]
    return "".join(tokens)


@pytest.mark.parametrize(
    ("name", "text"), [("m.tex", LATEX), ("m.md", MARKDOWN)], ids=["tex", "md"]
)
def test_mangled_text(name, text):
    rng, read = random.Random(name), 0
    for _ in range(150):
        try:
            document = read_document(Path(name), mangled(text, rng))
        except InputError:
            continue
        read += 1
        marks = [match.start() for match in re.finditer(MATH, document.prose)]
        assert marks == [statement.start for statement in document.statements]
        for statement in document.statements:
            assert len(statement.sides) == len(statement.signs) + 1
            assert 1 <= statement.place.first <= statement.place.last
    assert read > 100
