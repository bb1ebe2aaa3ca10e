"""A parameter's value against a text that has a comma between digits."""

from types import SimpleNamespace

import pytest

from derive.assistant.transcription import miscopied
from derive.model.loader import loads
from tests.source_text.transcripts import transcript_of

MODEL = """
[model]
parameters = ["K"]
equations = { x = "K - x" }
[scenarios.s]
parameters = { K = 1 }
"""


@pytest.mark.parametrize(
    ("value", "text", "stands"),
    [
        (2500, "$K = 2,500$", True),
        (2.5, "$K = 2,500$", True),
        (2, "$K = 2,500$", False),
        (5.1, "$K = 5,10$", True),
        (10, "$K = 5,10$", True),
        (7, "$K = 5,10$", False),
    ],
)
def test_a_value_may_be_either_reading(value, text, stands):
    manuscript = SimpleNamespace(text=SimpleNamespace(transcript=transcript_of(text)))
    change = SimpleNamespace(keys=("scenarios", "s"), value={"parameters": {"K": value}})
    warnings = list(miscopied(loads(MODEL), manuscript, [change]))
    assert len(warnings) == (0 if stands else 1)
