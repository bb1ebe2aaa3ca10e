"""From LaTeX source to separate formulas with their numbers and lines."""

from pathlib import Path

import pytest

from derive.document.pieces import Place
from derive.document.reading import read_document
from derive.document.symbols import value_of
from derive.errors import InputError
from derive.notation.names import key


def formulas(text, name="m.tex"):
    return [s.text.replace(" ", "") for s in read_document(Path(name), text).statements]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\newcommand{\f}[2][a]{#1+#2} $\f{x}=\f[b]y$", ["a+x=b+y"]),
        (r"\renewcommand{\exp}[1]{e^{#1}} $\exp{a}b$", ["e^{a}b"]),
        (r"\let\old\ln\renewcommand{\ln}[1]{\old(#1)} $\ln{a+b}$", [r"\ln(a+b)"]),
        (r"\def\ln{\mathop{\rm ln}\nolimits} $\ln a$", [r"\lna"]),
        (r"\begin{align} w ={}& a, \qquad H = b \end{align}", ["w=a", "H=b"]),
        (r"\[ \centering x = \frac\pi2 \]", [r"x=\frac{\pi}{2}"]),
        (r"$x = 0 \vee y = 1$, $z = a \wedge b$", ["x=0", "y=1", r"z=a\wedgeb"]),
        (r"$c = \langle p, q \rangle$", [r"c=\langlep,q\rangle"]),
        (r"$\left. f \right|_{x=0} = 1$", ["f|_{x=0}=1"]),
        (r"$\mathbb{R}_0 < 1$, $x \in \mathbb{R}_0$", [r"\mathcal{R}_0<1", r"x\in\mathbb{R}_0"]),
        (r"$N = 2$ million and $p$ = 5 percent", [r"N=2\times10^{6}", r"p=5\%"]),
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


def test_a_row_that_may_belong_to_the_one_before_makes_both_doubtful():
    statements = read_document(
        Path("m.tex"), r"\begin{align} a &= b, \\ & + c \end{align}"
    ).statements
    assert [bool(s.doubt) for s in statements] == [True, True]


def test_numbers_are_those_that_latex_would_print():
    text = r"""\eqref{s} (\ref{m})
    \numberwithin{equation}{section}\section{A}\section*{B}\section{C}
    \begin{equation} a=1 \end{equation}
    \begin{align} b&=1 \nonumber\\ &+1 \\ c&=1 \tag{T} \\ d&=1 \end{align}
    \begin{subequations}\label{s}\begin{gather} e=1 \\ f=1 \end{gather}\end{subequations}
    \begin{equation*} g=1 \end{equation*} $$ h=1 \eqno(7) $$ $$ k=1, \quad (3.2a) $$
    \appendix\section{D}\begin{equation}\label{m} m=1 \end{equation}"""
    manuscript = read_document(Path("m.tex"), text)
    numbers = ["2.1", "2.2", "T", "2.3", "2.4a", "2.4b", "", "7", "3.2a", "A.1"]
    assert [s.number for s in manuscript.statements] == numbers
    assert [number for _, number in manuscript.references()] == ["2.4", "A.1"]


def test_lines_survive_macros_comments_and_inputs(tmp_path):
    (tmp_path / "part.tex").write_bytes("\r\n$b$ é".encode("utf-16"))
    text = "\\newcommand{\\two}[1]{\n#1\n#1}\n% note\n$\\two{\na}$ \\input{part} $c$\n$d$"
    manuscript = read_document(tmp_path / "m.tex", text)
    places = [manuscript.where(s.start) for s in manuscript.statements]
    assert places == ["line 6", "part.tex:2", "line 6", "line 7"]


@pytest.mark.parametrize("environment", ["align", "gather", "eqnarray", "flalign"])
def test_the_empty_row_after_a_last_line_break_takes_a_number(environment):
    text = rf"\begin{{{environment}}} a = 1 \\ \end{{{environment}}} \begin{{equation}} b = 2"
    document = read_document(Path("m.tex"), text + r"\end{equation}")
    assert [display.numbers for display in document.displays] == [["1"], ["3"]]


@pytest.mark.parametrize("name", ["m.tex", "m.md"])
def test_rows_share_no_line_and_the_display_keeps_its_ends(name):
    rows = ["a &= 1, \\\\[2mm]", "b &= 2", "+ 3, \\\\", "c &= 4"]
    text = "\n".join([r"\begin{align}", *rows, r"\end{align}"])
    (display,) = read_document(Path(name), text).displays
    assert [row.place for row in display.maths.rows] == [Place(1, 2), Place(3, 4), Place(5, 6)]
    assert [s.place for s in display.statements] == [Place(2, 2), Place(3, 4), Place(5, 5)]


def test_an_included_file_ends_at_endinput(tmp_path):
    (tmp_path / "part.tex").write_text("$a$\n\\endinput % old notes follow\n$b$")
    document = read_document(tmp_path / "m.tex", r"\input{part} $c$")
    assert [s.text for s in document.statements] == ["a", "c"]


def test_input_stays_inside_the_folder(tmp_path):
    (tmp_path / "paper").mkdir()
    (tmp_path / "outside.tex").write_text("$a$")
    text = rf"\input{{../outside}} \input{{{(tmp_path / 'outside').as_posix()}}}"
    manuscript = read_document(tmp_path / "paper" / "m.tex", text)
    assert manuscript.statements == []
    assert len(manuscript.warnings) == 2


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
        read_document(tmp_path / "m.tex", text)


FIRST, SECOND = r"\frac{dx}{dt}", r"\frac{d^{2}x}{dt^{2}}"
BRANCHES = r"{\frac{d#2}{dt}}{\frac{d^{#1}#2}{dt^{#1}}}"
ENCLOSED = r"\frac{d#2}{dt}\else\frac{d^{#1}#2}{dt^{#1}}\fi"


@pytest.mark.parametrize(
    "definition",
    [
        rf"\newcommand\D[2][]{{\ifthenelse{{\equal{{#1}}{{}}}}{BRANCHES}}}",
        rf"\newcommand\D[2][1]{{\ifthenelse{{#1=1}}{BRANCHES}}}",
        rf"\newcommand\D[2][]{{\ifstrempty{{#1}}{BRANCHES}}}",
        rf"\newcommand\D[2][]{{\ifx\relax#1\relax{ENCLOSED}}}",
        rf"\newcommand\D[2][]{{\ifx&#1&{ENCLOSED}}}",
        rf"\newcommand\D[2][]{{\if\relax\detokenize{{#1}}\relax{ENCLOSED}}}",
        rf"\newcommand\D[2][]{{\def\temp{{#1}}\ifx\temp\empty{ENCLOSED}}}",
        rf"\newcommand\D[2][1]{{\ifnum#1=1 {ENCLOSED}}}",
        rf"\NewDocumentCommand\D{{o m}}{{\IfNoValueTF{{#1}}{BRANCHES}}}",
        r"\def\D{\@ifnextchar[\D@n\D@i}\def\D@i#1{\frac{d#1}{dt}}"
        r"\def\D@n[#1]#2{\frac{d^{#1}#2}{dt^{#1}}}",
        r"\NewDocumentCommand\D{o m}{\IfValueTF{#1}{\dv[#1]{#2}{t}}{\diff{#2}{t}}}",
    ],
)
def test_conditional_macros(definition):
    assert formulas(definition + r" $\D{x}$ and $\D[2]{x}$") == [FIRST, SECOND]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\newif\iflong \longtrue \iflong $a$\else $b$\fi", ["a"]),
        (r"\def\s#1{_{#1}}\def\_{\ifmmode\expandafter\s\else x\fi} $S\_u$ a\_b", ["S_{u}"]),
        (r"\newcommand\R{\ensuremath{R_0}} if \R{} is $\R>1$", ["R_0", "R_0>1"]),
        (
            r"\usepackage{physics} $\dv{t} x = a\qty(1-x)\abs{y}$",
            [FIRST + r"=a(1-x)\left|y\right|"],
        ),
        (r"$\frac{d[X]}{dt} = k[X]^2[1-a]$", [r"\frac{dX}{dt}=kX^2[1-a]"]),
        (r"\[ a=1 ~~ b=2 \;\; c=3\;\;d \]", ["a=1", "b=2", "c=3d"]),
        (r"\[ S=\begin{cases} x'=a\\ y'=b \end{cases} \]", ["S", "x'=a", "y'=b"]),
        (r"\[ \begin{array}{l}{{dx \over dt} = a,}\\{b = c}\end{array} \]", [FIRST + "=a", "b=c"]),
        (
            r"$\left|\begin{array}{cc} a&b\\ \\ c&d\\ \end{array}\right|$",
            [r"\begin{vmatrix}a&b\\c&d\end{vmatrix}"],
        ),
        (r"\[ \text{Prey:}\quad x'=0.5.x \quad {\rm and}\quad y=1 \]", [r"x'=0.5\cdotx", "y=1"]),
        (r"\def\n{a+b} $\frac\n2$", [r"\frac{a+b}{2}"]),
        (r"$x\,' = \beta^{\prime} y$", [r"x'=\beta'y"]),
        (r"$\beta$ = 0.5, and $a =$ $b$, and $c$ = $d$", [r"\beta=0.5", "a=b", "c=d"]),
        ("\\[ a = b \\]\n\n\\[ = c \\]", ["a=b=c"]),
        (r"\begin{align} a &= b, && \text{by (1)} \\ &= c \end{align}", ["a=b=c"]),
        (r"\begin{align} a &= (b \\ c &= d \end{align}", ["a=(b", "c=d"]),
        (r"\[ a=1 \text{ where $b=2$} \]", ["a=1", "b=2"]),
        (r"$\left(U=0, V=1\right)$", ["U=0", "V=1"]),
        (r"$N = 1,250,000$, $K=10{,}000$, $E=(1,200)$", ["N=1250000", "K=10000", "E=(1,200)"]),
        (r"$a \stackrel{\rm def}{=} β₁x²$", [r"a=\beta_{1}x^{2}"]),
        ("$x = \\iffalse a\n+ d\n\\else b \\fi + c$", ["x=b+c"]),
        ("$z = a\n\\iffalse\n+ b\n\\fi\n+ c$", ["z=a+c"]),
        (r"\iffalse \newif\ifb $a$ \iffalse $b$ \else $c$ \fi \input{gone} \fi $d$", ["d"]),
        (r"\let\ifold\iffalse $a$ \ifold $b$ \else $c$ \fi", ["a", "c"]),
        (r"\sout{$a$} \deleted[id=A]{$b$} \replaced{$c$}{$d$} \added{$e$} \todo{$f$}", ["c", "e"]),
        ("a lost $ sign\n\n\\begin{equation} a \\[ b=1 \\]", ["b=1"]),
    ],
)
def test_more_ways_to_write(text, expected):
    assert formulas(text) == expected


def test_words_in_the_middle_of_a_sum_make_it_doubtful():
    text = r"\[ x' = a \text{ (births) } - b x \]"
    assert all(s.doubt for s in read_document(Path("m.tex"), text).statements)


def test_a_style_file_beside_the_manuscript_is_read(tmp_path):
    (tmp_path / "mine.sty").write_text(
        r"\def\K{K_1}\def\spin{\expandafter\spin}\RequirePackage{mine}"
    )
    text = r"\usepackage{amsmath,mine}\begin{document}\spin $\K$\end{document}"
    document = read_document(tmp_path / "m.tex", text)
    assert [s.text for s in document.statements] == ["K_1"]
    assert document.warnings == []


def test_each_statement_has_its_own_lines():
    text = "\\begin{equation}\\begin{aligned}\na &= b \\\\\n&+ c, \\\\\nd &= e\n\\end{aligned}"
    statements = read_document(Path("m.tex"), text + "\\end{equation}").statements
    assert [s.place for s in statements] == [Place(2, 3), Place(4, 4)]


def test_theorems_have_their_printed_numbers_and_the_prose_is_plain():
    text = r"""\newtheorem{thm}{Th\'eor\`eme}[section]\newtheorem{lem}[thm]{Lemme}
    \title{On $R_0$\thanks{Funded.}}\begin{document}\section{Un}\section{Cas $\tau=0$}
    See \emph{Lemme}~\ref{l} and \cite[p.~2]{x}.
    \begin{thm}[Hopf] Let $a>0$. \end{thm}
    \begin{lem}\label{l} Then \[ b = 1. \] \end{lem} \begin{proof} As $c$. \end{proof} So $d$.
    \end{document}"""
    document = read_document(Path("m.tex"), text)
    parts = [document.part(s.start) for s in document.statements]
    assert [p and p.name for p in parts] == [None, "Théorème 2.1", "Lemme 2.2", "Proof", None]
    assert "See Lemme 2.2 and [ref]." in document.prose
    first = document.statements[1].start
    assert document.prose[slice(*document.sentence(first))].strip() == "Théorème 2.1 (Hopf). Let §."
    assert document.prose[slice(*document.heading(first))] == "Cas τ=0"
    assert document.title == "On R_0"


def test_a_table_gives_values_under_its_name():
    text = r"""See Table~\ref{t}. \begin{table}\caption{Values.}\label{t}
    \begin{tabular}{l|p{3cm}l}\hline Symbol & Meaning & Value \\ \hline
    $r$ & growth (of $x$) & $1.5\times10^{-2}$ \\ $K$ & capacity & 100 \\
    \end{tabular}\end{table}"""
    document = read_document(Path("m.tex"), text)
    (table,) = document.tables
    assert table.name == "Table 1"
    assert "See Table 1." in document.prose
    values = {symbol.latex: value_of(value.latex) for symbol, _, value in table.rows[1:]}
    assert values == {"r": "1.5e-2", "K": "100"}


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [
        (r"\mathcal{F}", "F", 2),
        (r"{\cal V}_1", "V_{1}", 2),
        (r"\mathcal R", "R", 2),
        (r"\mathcal{R}_0", "R_0", 1),
    ],
)
def test_a_calligraphic_letter_differs_from_the_plain_one(first, second, count):
    assert len(set(map(key, formulas(f"${first}$ and ${second}$")))) == count


def test_a_calligraphic_letter_keeps_its_name_if_it_is_alone():
    assert formulas(r"$\mathcal{F} = F_1 + x_F$") == [r"\mathcal{F}=F_1+x_F"]


def test_a_tuple_that_lacks_its_bracket_has_a_doubt():
    statements = read_document(Path("m.tex"), r"\[ E = a, b, c) \] \[ x = 1, y = 2 \]").statements
    assert [bool(s.doubt) for s in statements if s.signs] == [True, False, False]
