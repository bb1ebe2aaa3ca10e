"""Numbers that a text quotes: copying them, doubting them, and listing those left out."""

from types import SimpleNamespace

import pytest

from derive.assistant.folder import Folder
from derive.assistant.steps import Steps
from derive.audit.questions import is_near_miss
from derive.run.jobs import run_one

TEXT = r"""\documentclass{article}\begin{document}
With $r = 0.5$ and $K = 300 \mu M$, the level is 300 mm$^{-3}$, or $x = 300 mm^{-3}$.

Then $0.25 = a < r < b = 1.0$, and the slope is $s \approx 0.51$, or $s = 0.52$.

\[ u = r/2, \quad v = 2 r \quad (S5a,b) \]
\[ x' = r x (1 - x/K) \]
\[ x \le K \]
\[ \limsup x \le K \]
\begin{figure}\caption{Here $q = 0.121$ and $n = 2$.}\end{figure}
\end{document}"""
PAPER = """text = "paper.tex"
[model]
parameters = ["r", "K"]
equations = { x = "r x (1 - x/K)" }
[equilibria.P]
nonzero = ["x"]
[scenarios.s]
parameters = { r = 0.5, K = 300 }
"""
NUMBER = 'kind = "number", scenario = "s", at = "P"'


@pytest.fixture
def steps(tmp_path):
    (tmp_path / "paper.tex").write_text(TEXT)
    (tmp_path / "paper.toml").write_text(PAPER)
    return Steps(Folder(tmp_path.resolve()), str)


def edit(steps, *claims):
    tables = ", ".join(f'{{ id = "c{k}", {keys} }}' for k, keys in enumerate(claims))
    return run_one(steps.edit("paper.tex", f"claims = [{tables}]"), None)


def test_faithful_copies_stand_in_the_text(steps):
    assert "5 verified." in edit(
        steps,
        f'{NUMBER}, place = 2, of = "x", printed = "300"',
        f'{NUMBER}, place = 4, of = "(r/2, 2 r)", printed = "(0.25, 1.0)"',
        'kind = "formula", place = 6, of = "r + r", printed = "2 r"',
        """kind = "step", place = 7, printed = "x' = r x (1 - x/K)" """,
        'kind = "bound", place = [8, 9], of = "x", printed = "K"',
    )
    assert "No claim covers 0 of 4 displays" in run_one(steps.open("paper.tex"), None)


def test_a_value_with_a_unit_is_the_texts(steps):
    changes = "scenarios.t.parameters = {{ r = 0.5, K = {} }}"
    assert "Warning" not in run_one(steps.edit("paper.tex", changes.format(300)), None)
    assert "Warning" in run_one(steps.edit("paper.tex", changes.format(30)), None)


def test_a_rough_number_that_fails_is_a_question_and_findings_come_first(steps):
    edit(steps, *(f'{NUMBER}, place = 4, of = "r", printed = "{x}"' for x in ("0.51", "0.52")))
    listing = run_one(steps.open("paper.tex", "claims"), None)
    assert listing.index("c1: REFUTED") < listing.index("c0: UNDECIDED")
    assert "as an approximation" in listing


def test_a_rough_number_that_is_far_off_is_a_finding(steps):
    assert "c0: REFUTED" in edit(steps, f'{NUMBER}, place = 4, of = "r/2", printed = "0.51"')


def test_numbers_in_no_claim_or_scenario_are_uncovered(steps):
    edit(steps, f'{NUMBER}, place = 4, of = "r/2", printed = "0.25"')
    lines = run_one(steps.open("paper.tex", "uncovered"), None).splitlines()
    assert [line.partition(": ")[2] for line in lines if "no claim or scenario" in line] == [
        "b = 1.0, s = 0.51, s = 0.52)",
        "q = 0.121)",
    ]


@pytest.mark.parametrize(("printed", "true", "near"), [(50, 45.2, True), (50, 44.0, False)])
def test_a_rough_number_may_be_right_to_one_figure(printed, true, near):
    witness = SimpleNamespace(printed_value=printed, true_value=true)
    assert is_near_miss(witness) is near
