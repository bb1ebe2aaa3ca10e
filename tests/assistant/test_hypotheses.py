"""Only a hypothesis that a claim could assume is offered to it."""

import pytest

from derive.assistant.folder import Folder
from derive.assistant.views import judged

TEXT = r"""\documentclass{article}\begin{document}
One case is $a > b$, and throughout $c < b$.

Then $c < 2 a + b$ and
$c < 3 b$.
\end{document}"""
PAPER = """text = "paper.tex"
[model]
parameters = ["a", "b", "c"]
equations = { x = "a - b x - c x^2" }
[[claims]]
id = "tried"
place = 4
kind = "step"
assume = ["c = 1/1000", "a = 77"]
printed = "c < 2 a + b"
[[claims]]
id = "wrong"
place = 5
kind = "step"
assume = "a < b"
printed = "c < 3 b"
"""


def test_neither_the_opposite_case_nor_test_values_are_offered(tmp_path):
    (tmp_path / "paper.tex").write_text(TEXT)
    files = Folder(tmp_path.resolve()).files("paper.tex")
    ((outcome, words),) = judged(files, PAPER, ["wrong"], in_full=False)
    hints = [line for line in words.splitlines() if line.startswith("  - ")]
    assert outcome == "refuted"
    assert any(hint.startswith("  - c < b") for hint in hints)
    assert not any("a > b" in hint or "assumed by" in hint for hint in hints)


CASES = r"""\documentclass{article}\begin{document}
Throughout $a > 9 b$ and $q > 9$. A special case is $c = 0$.

Then $y = a - b$ and $z = a + b$ and $a > 2 b$.
\end{document}"""
SYSTEM = """text = "paper.tex"
[model]
parameters = ["a", "b", "c", "q"]
equations = { x = "a - b x - c x^2" }
[[claims]]
id = "wrong"
place = 4
"""


def described(tmp_path, keys):
    (tmp_path / "paper.tex").write_text(CASES)
    files = Folder(tmp_path.resolve()).files("paper.tex")
    ((outcome, words),) = judged(files, SYSTEM + keys, ["wrong"], in_full=False)
    assert outcome in ("refuted", "vacuous")
    return words


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("kind = 'formula'\nof = 'a + b + c'\nprinted = 'a + b'", ["c = 0"]),
        ("kind = 'formula'\nof = 'a - b + c'\nprinted = 'a + b'", []),
        ("kind = 'formula'\nof = 'sqrt((a - b)^2)'\nprinted = 'a - b'", ["a > 2 b", "a > 9 b"]),
        ("kind = 'step'\nprinted = 'a > 2 b'", ["a > 9 b"]),
    ],
)
def test_only_hypotheses_that_can_matter_are_offered(tmp_path, keys, expected):
    lines = described(tmp_path, keys).splitlines()
    assert [line[4:].split("  [")[0] for line in lines if line.startswith("  - ")] == expected


def test_a_finding_names_the_decimals_that_were_taken_as_exact(tmp_path):
    keys = "kind = 'step'\nprinted = 'a > 2 b'\ndefinitions = { third = '0.333' }\n"
    words = described(tmp_path, keys + "assume = ['3 c = 1', 'c = third']")
    assert "are exact, and this claim uses 0.333." in words
    assert "are exact" not in described(tmp_path, keys)
