"""What an edit says of the claims that it leaves alone, and what counts as covered."""

import pytest

from derive.assistant.folder import Folder
from derive.assistant.steps import Steps
from derive.run.jobs import run_one

TEXT = r"""\documentclass{article}\newtheorem{theorem}{Theorem}\begin{document}
We have $y = k$ and $z = r$.
\begin{theorem}
The equilibrium is stable, and $2 r > r$.
\end{theorem}
\end{document}"""
PAPER = """text = "paper.tex"
[model]
parameters = ["r", "K"]
equations = { x = "r x (1 - x/K)" }
[equilibria.P]
nonzero = ["x"]
[definitions]
k = "K"
"""
CLAIMS = """claims = [
{ id = "size", place = 2, kind = "formula", at = "P", of = "x", printed = "k" },
{ id = "rate", place = 2, kind = "formula", at = "P", of = "-jacobian[1,1]", printed = "r" },
{ id = "aside", place = 4, kind = "step", printed = "2 r > r" },
]"""


@pytest.fixture
def edit(tmp_path, monkeypatch):
    monkeypatch.delenv("DERIVE_NO_CACHE")
    monkeypatch.setenv("DERIVE_CACHE", str(tmp_path / "cache"))
    (tmp_path / "paper.tex").write_text(TEXT)
    (tmp_path / "paper.toml").write_text(PAPER)
    steps = Steps(Folder(tmp_path.resolve()), str)
    return lambda changes: run_one(steps.edit("paper.tex", changes), None)


def test_an_edit_names_the_other_verdicts_that_it_changed(edit):
    assert "3 verified" in edit(CLAIMS)
    assert "other claim" not in edit("definitions.h = 'K/2'")
    broken = edit("definitions.k = '2 K'")
    assert "of 1 other claim(s).\nCHANGED, from verified: size: REFUTED" in broken
    assert "witness:" in broken
    assert "CHANGED, from refuted: size: VERIFIED" in edit("definitions.k = 'K'")


def test_a_theorem_on_stability_is_not_covered_by_a_step(edit):
    assert "1 of 1 theorems" in edit(CLAIMS)
    stable = "claims = [{ id = 't', place = 4, kind = 'condition', at = 'P', of = 'stable' }]"
    assert "0 of 1 theorems" in edit(stable)


def test_a_zero_exponent_need_not_be_copied(edit, tmp_path):
    (tmp_path / "paper.tex").write_text(TEXT.replace("z = r", "z = 2.5e+00"))
    half = "claims = [{ id = 'h', place = 2, kind = 'formula', of = '5/2', printed = '2.5' }]"
    assert "h: VERIFIED" in edit(half)


def test_an_edit_ends_the_limits_of_a_draft(edit, tmp_path):
    (tmp_path / "paper.toml").write_text(f"{PAPER}[draft]\n")
    edit(CLAIMS)
    assert "[draft]" not in (tmp_path / "paper.toml").read_text()
