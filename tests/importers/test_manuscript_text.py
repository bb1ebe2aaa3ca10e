"""From LaTeX source to separate formulas with their numbers and lines."""

from pathlib import Path

import pytest

from derive.errors import InputError
from derive.importers.manuscript.text import Manuscript


def formulas(text, name="m.tex"):
    return [s.text.replace(" ", "") for s in Manuscript(Path(name), text).statements]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\newcommand{\f}[2][a]{#1+#2} $\f{x}=\f[b]y$", ["a+x=b+y"]),
        (r"\def\p#1#2{#2^{#1}}\def\q{\p} $\q2x$", ["x^{2}"]),
        (r"\let\a\alpha\renewcommand\alpha{\a_1} $\alpha$", [r"\alpha_1"]),
        (r"\newenvironment{eq}{\begin{equation}}{\end{equation}} \begin{eq}a=b\end{eq}", ["a=b"]),
        ("$a=1$ % $b=2$\n 5\\% $c=3$", ["a=1", "c=3"]),
        (r"\iffalse $a$ \ifx $b$ \fi \else $c$ \fi \verb|$d$| $e$", ["c", "e"]),
        (r"\begin{verbatim}$a$\end{verbatim}\begin{comment}$b$\end{comment}\(c\)", ["c"]),
        (
            r"\begin{align} a &= b \\ &\quad + c \\ d &= e & f &= g \end{align}",
            ["a=b+c", "d=e", "f=g"],
        ),
        (r"\begin{align} a &= \left[ b \right. \\ &\left. - c \right] \end{align}", ["a=[b-c]"]),
        (r"\begin{eqnarray} a &=& b - \\ && c, \\ -d &=& e \end{eqnarray}", ["a=b-c", "-d=e"]),
        (r"\[ a = b \quad\text{and}\quad c = (d, e); f=1,g=2 \]", ["a=b", "c=(d,e)", "f=1", "g=2"]),
        (r"\[ \left\{\begin{array}{l} a=b \\[2mm] c=d \end{array}\right. \]", ["a=b", "c=d"]),
        (r"$a = 0,5$ and $b = 0{,}5$", ["a=0,5", "b=0,5"]),
        (r"$\dv{x}{t} = {\cal R}_0 \, {\rm e}^{x}$", [r"\frac{dx}{dt}=\mathcal{R}_0e^{x}"]),
    ],
)
def test_formulas(text, expected):
    assert formulas(text) == expected


def test_a_lone_dollar_in_markdown_is_money():
    assert formulas("It costs $5, or 3%.\n\nLet $a = 1$.", "m.md") == ["a=1"]


def test_a_row_that_may_belong_to_the_one_before_makes_both_doubtful():
    statements = Manuscript(Path("m.tex"), r"\begin{align} a &= b, \\ & + c \end{align}").statements
    assert [s.doubtful for s in statements] == [True, True]


def test_numbers_are_those_that_latex_would_print():
    text = r"""\numberwithin{equation}{section}\section{A}\section*{B}\section{C}
    \begin{equation} a=1 \end{equation}
    \begin{align} b&=1 \nonumber\\ &+1 \\ c&=1 \tag{T} \\ d&=1 \end{align}
    \begin{subequations}\label{s}\begin{gather} e=1 \\ f=1 \end{gather}\end{subequations}
    \begin{equation*} g=1 \end{equation*} $$ h=1 \eqno(7) $$ $$ k=1, \quad (3.2a) $$
    \appendix\section{D}\begin{equation}\label{m} m=1 \end{equation}"""
    manuscript = Manuscript(Path("m.tex"), text)
    numbers = ["2.1", "2.2", "T", "2.3", "2.4a", "2.4b", "", "7", "3.2a", "A.1"]
    assert [s.number for s in manuscript.statements] == numbers
    assert manuscript.labels == {"s": "2.4", "m": "A.1"}


def test_lines_survive_macros_comments_and_inputs(tmp_path):
    (tmp_path / "part.tex").write_bytes("\r\n$b$ é".encode("utf-16"))
    text = "\\newcommand{\\two}[1]{\n#1\n#1}\n% note\n$\\two{\na}$ \\input{part} $c$\n$d$"
    manuscript = Manuscript(tmp_path / "m.tex", text)
    places = [manuscript.place(s.start) for s in manuscript.statements]
    assert places == ["line 5", "part.tex, line 2", "line 6", "line 7"]


def test_input_stays_inside_the_folder(tmp_path):
    (tmp_path / "paper").mkdir()
    (tmp_path / "outside.tex").write_text("$a$")
    text = rf"\input{{../outside}} \input{{{(tmp_path / 'outside').as_posix()}}}"
    manuscript = Manuscript(tmp_path / "paper" / "m.tex", text)
    assert manuscript.statements == []
    assert len(manuscript.source.warnings) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"\def\a{\a} $\a$", "limit on macro expansion"),
        (r"\def\a{x\b}\def\b{\a\a} $\a$", "limit on macro expansion"),
        (r"\def\a#1{#1#1#1#1}$" + r"\a{" * 15 + "x" + "}" * 15 + "$", "limit on macro expansion"),
        (r"\input{m}", "includes itself"),
        ("word " * 300_000, "limit of 1,000,000 characters"),
    ],
    ids=["recursive", "mutual", "growing", "circle", "long"],
)
def test_limits_are_named(tmp_path, text, message):
    (tmp_path / "m.tex").write_text(text)
    with pytest.raises(InputError, match=message):
        Manuscript(tmp_path / "m.tex", text)
