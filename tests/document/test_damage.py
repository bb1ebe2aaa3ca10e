"""No manuscript, however damaged, raises anything but an `InputError`."""

import random
import re

import pytest

from derive.document.document import MATH
from derive.document.reading import read_document
from derive.errors import InputError
from tests.document.test_word import maths, rate, run, saved
from tests.handmade_pdf import PROSE, written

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
PAGE = b"""q 1 0 0 1 0 0 cm BT /F 10 Tf 0 Tc 100 Tz 1 0 0 1 200 500 Tm (x = a + b) Tj
/F 7 Tf 3 Ts (2) Tj 0 Ts /F 10 Tf 60 7 Td [ (1) 20 (a) ] TJ 0 -14 Td (2) Tj 200 7 Td ((1)) Tj ET
0.4 w 260 503 m 270 503 l S 260 480 20 0.4 re f 10 10 m 20 30 30 30 40 10 c S Q"""
ABSURD = [b"0", b"-1", b"0.00001", b"300", b"99999999", b"9" * 400]
TOKEN = re.compile(r"\\[A-Za-z]+|.", re.S)


def mangled(text, rng):
    tokens = TOKEN.findall(text)
    for _ in range(rng.randint(1, 12)):
        start, other = rng.randrange(len(tokens) + 1), rng.randrange(len(tokens) + 1)
        tokens[start : start + rng.randint(0, 4)] = tokens[other : other + rng.randint(0, 6)]
    return "".join(tokens)


def cut_or_shuffled(text, rng):
    lines = text.splitlines(keepends=True)
    if rng.random() < 0.5:
        rng.shuffle(lines)
    return text[:0].join(lines)[: rng.randrange(len(text))]


def with_bytes_changed(data, rng):
    changed = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        changed[rng.randrange(len(changed))] = rng.randrange(256)
    return bytes(changed)


def is_read(path):
    """Whether the file gives a document, which must then hang together, or else a refusal."""
    try:
        document = read_document(path)
    except InputError:
        return False
    marks = [match.start() for match in re.finditer(MATH, document.prose)]
    assert marks == [statement.start for statement in document.statements]
    for statement in document.statements:
        assert len(statement.sides) == len(statement.signs) + 1
        assert statement.place.boxes or 1 <= statement.place.first <= statement.place.last
    return True


@pytest.mark.parametrize(
    ("name", "text"), [("m.tex", LATEX), ("m.md", MARKDOWN)], ids=["tex", "md"]
)
def test_damaged_text(tmp_path, name, text):
    rng, path = random.Random(name), tmp_path / name
    versions = [mangled(text, rng).encode() for _ in range(150)]
    versions += [cut_or_shuffled(text, rng).encode() for _ in range(30)]
    versions += [with_bytes_changed(text.encode(), rng) for _ in range(30)]
    read = 0
    for data in versions:
        path.write_bytes(data)
        read += is_read(path)
    assert read > 160


def test_a_damaged_page_of_a_pdf(tmp_path):
    rng, read = random.Random(1), 0
    for _ in range(40):
        words = PAGE.split()
        numbers = [k for k, word in enumerate(words) if word[:1].isdigit()]
        for index in rng.sample(numbers, 2):
            words[index] = rng.choice(ABSURD)
        damaged = [b" ".join(words), cut_or_shuffled(b"\n".join(words), rng)]
        damaged.append(with_bytes_changed(PAGE, rng))
        read += is_read(written(tmp_path, PROSE + rng.choice(damaged)))
    assert read > 30


def test_a_damaged_word_document(tmp_path):
    pytest.importorskip("pypandoc")
    cells = f"<w:tc>{rate('y', '-βy')}</w:tc><w:tc><w:p>{run('(2)')}</w:p></w:tc>"
    sentence = f"<w:p>{run('Let ')}<m:oMath>{maths('a=1')}</m:oMath></w:p>"
    body = f"{sentence}{rate('x', 'rx#(1)')}<w:tbl><w:tr>{cells}</w:tr></w:tbl>"
    rng, outcomes = random.Random(1), []
    for _ in range(6):
        # The XML stays well formed, so that the damage reaches our own code.
        words = re.sub(r"(?<=>)[^<]+", lambda _: mangled(r"a=(b #(1) $ \[ _ {x} %", rng), body)
        outcomes.append(is_read(saved(tmp_path, words)))
    assert all(outcomes)
    path = saved(tmp_path, body)
    whole = path.read_bytes()
    for _ in range(15):
        path.write_bytes(rng.choice([cut_or_shuffled, with_bytes_changed])(whole, rng))
        outcomes.append(is_read(path))
    assert not all(outcomes)
