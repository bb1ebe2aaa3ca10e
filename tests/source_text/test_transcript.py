import pytest

from tests.source_text.transcripts import transcript_of


def displays(text):
    document = transcript_of(text)
    return [
        ((d.number, *d.labels) if d.number else (), document.excerpt(d.span))
        for d in document.displays
    ]


@pytest.mark.parametrize(
    "text",
    [
        r"$$x = 1 \tag{2.1a}$$",
        r"$$x = 1 \quad (2.1a)$$",
        r"$$(2.1a) \quad x = 1$$",
        r"\[ x = 1 \eqno(2.1a) \]",
        "$$x = 1$$ (2.1a)",
        "We then have\n\n   x = 1      (2.1a)\n\nas follows from equation (1.1)\nand so on.",
        "We then have\n(2.1a)  x = 1\nas follows from it.",
    ],
)
def test_a_printed_number_is_found_and_is_no_part_of_the_formula(text):
    assert displays(text) == [(("2.1a",), "x = 1")]


def test_an_argument_is_no_number():
    assert displays("$$y = x(0)$$ costs $5 or\n\n$6.") == [((), "y = x(0)")]


def test_latex_is_numbered_as_latex_would():
    text = r"""\numberwithin{equation}{section}
\begin{document} \section{A} \section{B}
\begin{equation} a = 1 \label{eq:a} \end{equation}
% \begin{equation} hidden = 1 \end{equation}
\begin{equation*} b = 1 \end{equation*}
\begin{align} c &= 1 \nonumber \\ &+ 2 \\ d &= 1 \end{align}
\begin{subequations} \begin{gather} e = 1 \\ f = 1 \\ \end{gather} \end{subequations}
\appendix \section{C} \begin{multline} g = 1 \\ + 2 \end{multline}"""
    numbers = [numbers for numbers, _ in displays(text)]
    assert numbers == [("2.1", "eq:a"), (), ("2.2",), ("2.3",), ("2.4a",), ("2.4b",), ("A.1",)]


@pytest.mark.parametrize(
    "text", ["устойчиво при a < b и только тогда.", "当a < b时，稳定。", "当$a < b$时，稳定。"]
)
def test_words_in_another_script_are_no_part_of_a_formula(text):
    transcript = transcript_of(text)
    formulas = [(transcript.excerpt(s), mode) for s, mode in transcript.passages if mode != "prose"]
    assert formulas == [("a < b", "inline")]
