"""A slice of the accuracy benchmark."""

import pytest

from benchmarks.accuracy.trial import trial


@pytest.mark.parametrize("seed", [1, 3, 4, 5])
def test_true_claims_are_verified_and_slips_are_refuted_and_repaired(seed):
    scores = trial(seed, 24)
    slips = [score for score in scores if score.slip]
    assert len(slips) >= 12
    assert [s for s in scores if s.verdict != ("refuted" if s.slip else "verified")] == []
    assert [s for s in slips if s.repaired is False] == []
    assert sum(bool(s.repaired) for s in slips) >= 0.8 * len(slips)
