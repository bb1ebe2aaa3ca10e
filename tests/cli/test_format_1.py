"""The frozen paper file still gives the frozen results: keys may be added, and none may change."""

import json
from pathlib import Path

import pytest

import derive

FROZEN = Path(__file__).parent / "format_1"
# Wording, witnesses and the bounds of proofs may improve, so only their types are fixed.
FREE = {
    *("method", "statement", "printed", "correction", "repair", "consequence", "reason", "remark"),
    *("witness", "provenance", "enclosure", "attractor", "severity"),
}


def assert_kept(old, new, exact=True):
    assert type(new) is type(old)
    if isinstance(old, dict):
        for key in old:
            assert_kept(old[key], new[key], exact and key not in FREE)
    elif exact and isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_kept(*pair)
    elif exact:
        assert new == (pytest.approx(old, rel=1e-6, abs=1e-9) if isinstance(old, float) else old)


def test_results_of_format_1_keep_their_keys_types_and_values():
    result = derive.analyse(derive.load(FROZEN / "paper.toml"), thorough=False)
    frozen = json.loads((FROZEN / "results.json").read_text(encoding="utf-8"))
    assert_kept(frozen, json.loads(derive.to_json(result)))
