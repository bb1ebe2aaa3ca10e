"""The facts that a judgement carries beside its words."""

import pytest

from derive.audit.judgement import Judgement, weakest
from derive.audit.verdict import METHOD_BREAK, method_with_value, value_in_method


def test_a_claim_is_an_identity_only_if_each_part_is():
    identity = Judgement("verified", "one way", is_identity=True)
    assert weakest([identity, identity]).is_identity
    assert not weakest([identity, Judgement("verified", "another way")]).is_identity


@pytest.mark.parametrize("value", [0.0, -1.25, 3e-20, 4.5e30])
@pytest.mark.parametrize("rest", ["", "; a remark", ", with 3 corrected; a remark"])
def test_the_value_of_a_number_is_read_back_from_its_method(value, rest):
    method = method_with_value("a scan", value, 12) + rest
    assert value_in_method(method) == value
    assert METHOD_BREAK.split(method)[0] == "a scan"


def test_a_complex_value_is_not_taken_for_its_real_part():
    assert value_in_method(method_with_value("a scan", 1 + 2j, 12) + "; a remark") is None
