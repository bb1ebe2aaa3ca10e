"""The faults of the mutation benchmark can still be planted."""

import ast

import pytest

from benchmarks.mutation import FAULTS, ROOT, planted


def test_each_fault_gives_a_different_valid_program():
    for fault in FAULTS:
        text = planted(fault)
        assert ast.parse(text).body
        assert text != (ROOT / fault.part.source).read_text(encoding="utf-8")
        assert (ROOT / fault.part.tests).exists()


def test_a_fault_whose_target_has_gone_is_an_error():
    with pytest.raises(LookupError, match="0 times"):
        planted(FAULTS[0]._replace(right="no such text"))
