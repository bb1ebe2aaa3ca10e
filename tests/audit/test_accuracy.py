"""A slice of the accuracy benchmarks. No claim of the `check` half is judged here."""

import tomllib
from dataclasses import replace

import pytest

from benchmarks.accuracy.theory import scoring
from benchmarks.accuracy.theory.__main__ import main
from benchmarks.accuracy.theory.catalogue import SPLITS, claims_of
from benchmarks.accuracy.trial import trial
from derive.errors import CrossCheckError
from derive.model.loader import loads

KINDS = {"formula", "equation", "solution", "step", "condition", "number", "behaviour"}
KINDS |= {"bound", "lyapunov"}
DEVELOP = {claim.name(): claim for claim in claims_of("develop")}


@pytest.mark.parametrize("seed", [1, 3, 4, 5])
def test_true_claims_are_verified_and_slips_are_refuted_and_repaired(seed):
    scores = trial(seed, 24)
    slips = [score for score in scores if score.slip]
    assert len(slips) >= 12
    assert [s for s in scores if s.verdict != ("refuted" if s.slip else "verified")] == []
    assert [s for s in slips if s.repaired is False] == []
    assert sum(bool(s.repaired) for s in slips) >= 0.8 * len(slips)


@pytest.mark.parametrize("split", SPLITS)
def test_each_half_is_large_balanced_and_well_formed(split):
    claims = claims_of(split)
    qualitative = [claim for claim in claims if claim.is_qualitative()]
    assert len({(claim.family, claim.text) for claim in qualitative}) == len(qualitative) >= 250
    assert 0.45 < sum(claim.true for claim in qualitative) / len(qualitative) < 0.55
    assert {(c.kind, c.true) for c in claims} == {(k, t) for k in KINDS for t in (True, False)}
    for claim in claims:
        assert claim.reason
        assert loads(claim.paper).claims[-1].kind == claim.kind


def test_the_halves_share_no_model():
    develop, check = (
        {str(tomllib.loads(claim.paper)["model"]["equations"]) for claim in claims_of(split)}
        for split in SPLITS
    )
    assert develop.isdisjoint(check)


def test_the_seed_moves_thresholds_and_no_label():
    one, other = claims_of("develop", 1), claims_of("develop", 2)
    assert one == claims_of("develop", 1)
    assert [claim.true for claim in one] == [claim.true for claim in other]
    assert [claim.text for claim in one] != [claim.text for claim in other]


@pytest.mark.parametrize(
    "name",
    [f"logistic-effort-{k}" for k in (1, 3, 4, 5, 7, 11, 12, 13, 15, 17, 18)]
    + [f"predation-{k}" for k in (11, 12, 15, 16, 17)]
    + ["hayes-2", "hayes-12", "lorenz-10", "lorenz-12"],
)
def test_a_claim_from_theory_holds_exactly_if_it_is_true(name):
    claim = DEVELOP[name]
    right = ("verified", "supported") if claim.true else ("refuted", "vacuous")
    assert scoring.audited(claim).outcome in right


def test_the_prover_alone_proves_true_steps_and_no_false_one():
    scores = [scoring.proved(claim) for claim in DEVELOP.values() if claim.family == "means"]
    assert {score.outcome for score in scores if not score.claim.true} == {"not proved"}
    assert sum(score.outcome == "proved" for score in scores) >= 5


@pytest.mark.parametrize(
    ("error", "outcome"), [(CrossCheckError, "cross-check"), (KeyError, "fault")]
)
def test_a_breakdown_is_counted_and_does_not_end_the_run(error, outcome, monkeypatch, capsys):
    def broken(*_):
        raise error("planted")

    monkeypatch.setattr(scoring, "audit", broken)
    main(["--family", "sir-1", "sir-2", "--jobs", "1"])
    assert capsys.readouterr().out.count(f", {outcome}: exists at E") == 2


def test_a_wrong_verdict_is_listed_and_written(monkeypatch, tmp_path, capsys):
    mislabelled = replace(DEVELOP["logistic-effort-17"], true=False)
    monkeypatch.setattr("benchmarks.accuracy.theory.__main__.claims_of", lambda *_: [mislabelled])
    assert main(["--jobs", "1", "--write", str(tmp_path)]) == 1
    printed = capsys.readouterr().out
    assert "logistic-effort-17, false, verified" in printed
    assert "| formula | 1 | 0 | 0 | 0 | 1 | 0 | 0 |" in printed
    assert (tmp_path / "logistic-effort-17.toml").read_text() == mislabelled.paper
