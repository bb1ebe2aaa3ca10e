"""Four correct manuscripts in different styles, and the same with one slip planted."""

import shutil
import warnings
from pathlib import Path

import pytest

import derive
from derive.run.sources import open_source

HERE = Path(__file__).parent / "manuscripts"
MAIN = "rosenzweig/main.tex"


def verdicts(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        paper = derive.load(path)
    return {verdict.id: verdict for verdict in derive.judge(paper)}


def edited(tmp_path, name, old, new):
    path = shutil.copytree(HERE, tmp_path / "copy") / name
    text = path.read_text(encoding="utf-8")
    assert text.count(old) == 1
    path.write_text(text.replace(old, new), encoding="utf-8")
    return path


def causes(found):
    return [id for id, verdict in found.items() if verdict.is_finding and not verdict.inherits]


@pytest.mark.parametrize(
    ("name", "count", "open_questions"),
    [(MAIN, 20, []), ("gestation.tex", 17, []), ("seir.md", 7, []), ("oscillator.txt", 10, ["4"])],
)
def test_a_correct_manuscript_is_verified(name, count, open_questions):
    found = verdicts(HERE / name)
    assert len(found) == count
    assert {id: v.verdict for id, v in found.items() if v.verdict != "verified"} == dict.fromkeys(
        open_questions, "undecided"
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        (MAIN, r"\frac{mh}{ea-m}", r"\frac{mh}{a-m}", "2.1-N"),
        (MAIN, r"\dfrac{2rN}{K}", r"\dfrac{rN}{K}", "line29-11"),
        (MAIN, r"&\quad + \frac", r"&\quad - \frac", "3.2-a_11"),
        (MAIN, "eaK < m(h+K)", "eaK > m(h+K)", "line36-stable"),
        (MAIN, "(1.00, 2.00)", "(1.00, 2.20)", "line66-P"),
        ("gestation.tex", r"ad\bar y - bd", r"ad\bar y + bd", "A-q_0"),
        ("gestation.tex", r"+ q_1\w\sin", r"- q_1\w\sin", "8-real"),
        ("gestation.tex", "- 2p_0 -", "+ 2p_0 -", "10-frequency"),
        ("gestation.tex", "0.2689", "0.2935", "line44-critical"),
        ("seir.md", r"\frac{\gamma}{\mu} I", r"\frac{\mu}{\gamma} I", "line37-R"),
        ("oscillator.txt", "(1 - b) v_0", "(1 + b) v_0", "2"),
    ],
)
def test_a_planted_slip_is_the_only_finding(tmp_path, name, old, new, cause):
    assert causes(verdicts(edited(tmp_path, name, old, new))) == [cause]


PREY = r"""\section{Model} The populations obey
\[ \dot x = rx(1 - x/K) - axy, \quad \dot y = bxy - dy. \]
The equilibria are $E_1 = (K, 0)$ and $E_2 = (x^*, y^*)$, with $x^* = d/b$. \section{More} """
MATRIX = r"\begin{pmatrix} -%s & -aK \\ 0 & bK - d \end{pmatrix}"


@pytest.mark.parametrize(
    "text",
    [
        rf"If $r = 1$, the Jacobian at $E_1$ is \[ J = {MATRIX % 1}. \]",
        rf"Compare $E_1$ with $E_2$, by the Jacobian \[ J = {MATRIX % 'r'}. \]",
        r"For $E_2$ and large $K$ we have approximately $y^* = r/a$.",
        r"At $E_2$, $y^* \approx r/a$.",
        r"With harvesting, \[ \dot x = rx(1 - x/K) - axy, \quad \dot y = bxy - dy - hy. \]"
        r"Now $x^* = 2d/b$. \section{End} System $E_1$ $E_1$ $E_1$.",
        r"Assume $bK > d$. Then $E_2$ exists if $r > a$.",
        r"The point $E_1$ is stable if $bK > d$ fails.",
        r"The point $E_1$ is not stable if $bK > d$.",
        r"$E_2$ is stable if $bK > d$, or at least if $a > b$.",
        r"At $E_2$ the characteristic equation is $\lambda^2 + a\lambda + b = 0$, where "
        r"$a = rx^*/K$ and $b = rd(1 - x^*/K)$.",
        r"Another equilibrium is $E_3 = (K/2, 0)$.",
        r"Write $a_{12} = rx^*$.",
        r"\begin{align} y^* &= \frac{r}{a}, \\ &\quad - \frac{rd}{abK} \end{align}",
        r"Take $r = 1$, $K = 4$, $a = b = d = 1$. When $K = 2$, $E_2 = (1.0, 0.5)$.",
    ],
)
def test_what_may_be_misread_is_never_refuted(tmp_path, text):
    (tmp_path / "m.tex").write_text(PREY + text)
    found = verdicts(tmp_path / "m.tex")
    assert found
    assert [id for id, verdict in found.items() if verdict.is_finding] == []


def test_a_display_that_is_not_understood_is_listed_with_line_and_reason():
    source = open_source(HERE / MAIN)
    assert r"line 51 (\dagger): unknown command '\oint'" in source.text
    assert "1 of its 6 displays" in source.warnings[-1]
    assert source.paper().title == "Enrichment & the loss of stability"


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: ("% é\n" + text.split("\n", 1)[1]).encode("cp1252"),
        lambda text: text.replace(" - ", "\u00a0−\u00a0").encode("utf-8-sig"),
    ],
)
def test_however_it_was_saved_the_draft_is_the_same(tmp_path, save):
    clean = HERE / "gestation.tex"
    (tmp_path / clean.name).write_bytes(save(clean.read_text(encoding="utf-8")))
    assert open_source(tmp_path / clean.name).text == open_source(clean).text
