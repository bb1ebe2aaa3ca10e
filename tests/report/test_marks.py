import pytest

from derive.report import unmarked


@pytest.mark.parametrize(
    ("description", "latex", "words"),
    [
        (
            "The sign before the marked term should be minus.",
            r"(a \boxed{+ 2 B}) x",
            "The sign before the term 2 B should be minus.",
        ),
        ("The marked p should be q.", r"p + \boxed{p} x", "One p should be q."),
        (
            "A factor y is missing from the marked part.",
            r"\boxed{a x}",
            "A factor y is missing from the formula.",
        ),
    ],
)
def test_a_repair_reads_without_its_boxes(description, latex, words):
    assert unmarked(description, latex) == words
