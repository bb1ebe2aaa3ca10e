"""What comes from the cache is what a fresh run gives, and only final results get there."""

import os
import random
import sys
from copy import deepcopy
from dataclasses import fields, replace
from functools import partial

import pytest
import tomlkit

from derive import budget
from derive.audit import judge
from derive.cli import main
from derive.model.claim import Claim
from derive.model.loader import loads
from derive.run import jobs, pipeline, texts
from derive.run.cached import store as storing
from derive.run.cached import verdicts
from derive.run.cached.fingerprints import Fingerprints
from derive.run.cached.steps import Outcome, step
from derive.run.cached.store import Store, user_store
from derive.run.results_json import audit_json, result_json
from derive.run.sources import open_source

# The slip in "x" is weighed by the later number, and "y" may be repaired with the name A.
PAPER = {
    "model": {
        "parameters": ["r", "K", "a", "b", "d"],
        "equations": {"x": "r*x*(1 - x/K) - a*x*y", "y": "b*x*y - d*y"},
    },
    "equilibria": {"E": {"nonzero": ["x", "y"]}},
    "definitions": {"h": "d/b"},
    "scenarios": {"base": {"parameters": {"r": 1, "K": 4, "a": 1, "b": 2, "d": 3}}},
    "claims": [
        {"id": "x", "kind": "formula", "at": "E", "of": "x", "printed": "d*b", "name": "A"},
        {"id": "y", "kind": "formula", "at": "E", "of": "y", "printed": "r (1 - A/K)/a"},
        {"id": "j", "kind": "formula", "at": "E", "of": "jacobian[1,2]", "printed": "-a h"},
        {"id": "s", "kind": "step", "given": ["j"], "at": "E", "printed": "line[j] < 0"},
        {"id": "n", "kind": "number", "scenario": "base", "at": "E", "of": "A", "printed": "1.5"},
    ],
}
EXTRA = {"id": "k", "kind": "formula", "at": "E", "of": "jacobian[1,2]", "printed": "-a x"}
EDITS = [
    ("x", "printed", ["d*b", "d/b", "b/d"]),
    ("x", "unsure", [True, False]),
    ("x", "source", ["(1)", "Proof of Theorem 1"]),
    ("y", "printed", ["r (1 - A/K)/a", "r (1 + A/K)/a", "r (1 - h/K)/a"]),
    ("y", "source", ["(2)", "Theorem 1"]),
    ("j", "printed", ["-a h", "a h", "-a A"]),
    ("s", "printed", ["line[j] < 0", "line[j] > 0"]),
    ("n", "printed", ["1.5", "6.0", "2.5"]),
    ("n", "note", ["", "a remark"]),
]


def paper_of(tables):
    return loads(tomlkit.dumps(tables))


def changed(name, **keys):
    tables = deepcopy(PAPER)
    next(claim for claim in tables["claims"] if claim["id"] == name).update(keys)
    return tables


def edit(tables, rng):
    claims = tables["claims"]
    match rng.randrange(8):
        case 0 if EXTRA in claims:
            claims.remove(EXTRA)
        case 0:
            claims.insert(rng.randrange(len(claims) + 1), EXTRA)
        case 1:
            tables["definitions"]["h"] = rng.choice(["d/b", "b/d"])
        case _:
            name, key, values = rng.choice(EDITS)
            claim = next(claim for claim in claims if claim["id"] == name)
            claim[key] = rng.choice([value for value in values if value != claim.get(key)])


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path, "this program")


@pytest.fixture
def judged(monkeypatch):
    """The ids of the claims that are audited afresh for the cache."""
    ids, audit_of_claim = [], verdicts.audit_of_claim

    def counted(evidence, claim):
        ids.append(claim.id)
        return audit_of_claim(evidence, claim)

    monkeypatch.setattr(verdicts, "audit_of_claim", counted)
    return ids


@pytest.fixture
def own_cache(monkeypatch, tmp_path):
    monkeypatch.delenv("DERIVE_NO_CACHE")
    monkeypatch.setenv("DERIVE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "verdicts"


@pytest.mark.parametrize("seed", range(3))
def test_after_random_edits_the_cached_verdicts_are_the_fresh_ones(seed, store, judged):
    rng, tables, total = random.Random(seed), deepcopy(PAPER), 0
    for _ in range(10):
        cached = pipeline.recheck(paper_of(tables), store=store)
        assert cached == pipeline.recheck(paper_of(tables))
        total += len(cached.verdicts)
        edit(tables, rng)
    assert len(judged) < 0.8 * total


def test_a_later_claim_changes_the_consequence_of_a_kept_finding(store, judged):
    before = pipeline.recheck(paper_of(PAPER), store=store).verdicts[0]
    judged.clear()
    after = pipeline.recheck(paper_of(changed("n", printed="6.0")), store=store).verdicts[0]
    assert (before.spoils, after.spoils) == ("", "n")
    assert judged == ["x", "n"]


def test_an_added_claim_is_the_only_one_judged(store, judged):
    pipeline.recheck(paper_of(PAPER), store=store)
    judged.clear()
    pipeline.recheck(paper_of({**PAPER, "claims": [*PAPER["claims"], EXTRA]}), store=store)
    assert judged == ["k"]


def test_a_second_analysis_has_no_job_and_a_changed_scenario_is_noticed(store):
    def analysed(tables, store, executor=None):
        plan = pipeline.analysis(paper_of(tables), thorough=False, store=store)
        return result_json(jobs.run_one(plan, executor))

    class NoWorkers:
        def submit(self, call):
            pytest.fail("a job was run")

    assert analysed(PAPER, store) == analysed(PAPER, store, NoWorkers()) == analysed(PAPER, None)
    other = deepcopy(PAPER)
    other["scenarios"]["base"]["parameters"]["d"] = 1
    assert analysed(other, store) == analysed(other, None)


def test_each_field_of_a_claim_is_in_its_fingerprint():
    claim = paper_of(PAPER).claims[0]
    variants = [claim, *(replace(claim, **{f.name: "other"}) for f in fields(Claim))]
    assert len({Fingerprints()(variant) for variant in variants}) == len(variants)


def break_down(scope):
    raise KeyError("ours")


def run_out_of_time(scope):
    def spin():
        while True:
            pass

    return budget.within(0.01, spin, "spinning")


@pytest.mark.parametrize("failure", [break_down, run_out_of_time])
def test_an_unfinished_verdict_is_not_kept(failure, store, judged, monkeypatch, faults_survived):
    paper = paper_of({**PAPER, "claims": [*PAPER["claims"], EXTRA]})
    with monkeypatch.context() as patch:
        patch.setitem(judge.CHECKS, "step", failure)
        for _ in range(3):
            judged.clear()
            assert pipeline.recheck(paper, store=store).verdicts[3].verdict == "undecided"
    assert judged == ["s"]
    assert pipeline.recheck(paper, store=store).verdicts[3].verdict == "verified"


def past_its_deadline():
    return budget.is_past(0)


def test_a_job_that_left_a_step_out_is_not_kept(store):
    assert step(store, "", partial(past_its_deadline)).call() == Outcome(True)
    assert not list(store.folder.iterdir())


def test_an_interrupt_keeps_the_verdicts_so_far(store, judged, monkeypatch):
    def interrupt(scope):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setitem(judge.CHECKS, "step", interrupt)
        pipeline.recheck(paper_of(PAPER), store=store)
    judged.clear()
    pipeline.recheck(paper_of(PAPER), store=store)
    assert judged == ["s", "n"]


def test_damaged_swapped_and_foreign_entries_are_not_there(store):
    store.put("a", 1)
    (first,) = store.folder.iterdir()
    assert (store.get("a"), replace(store, program="another").get("a")) == (1, None)
    store.put("b", 2)
    (second,) = set(store.folder.iterdir()) - {first}
    whole = first.read_bytes()
    for content in (b"", whole[:-1], whole[:-2] + b"\x07.", second.read_bytes()):
        first.write_bytes(content)
        assert store.get("a") is None


def test_a_cache_that_cannot_be_written_does_no_harm(tmp_path):
    paper, gone = paper_of(PAPER), Store(tmp_path / "gone", "")
    cached = pipeline.recheck(paper, ["j"], gone)
    assert audit_json(cached) == audit_json(pipeline.recheck(paper, ["j"]))


def test_the_entries_used_longest_ago_make_room(store, monkeypatch):
    monkeypatch.setattr(storing, "MAX_BYTES", 2 * storing.LEAST_BYTES)
    for key in "abc":
        store.put(key, key)
    for path in store.folder.iterdir():
        os.utime(path, (0, 0))
    assert store.get("a") and store.get("c")
    store.trim()
    assert [store.get(key) for key in "abc"] == ["a", None, "c"]


@pytest.mark.skipif(sys.platform == "win32", reason="permissions are those of POSIX")
def test_a_folder_that_others_can_read_is_not_used(own_cache):
    assert user_store().folder == own_cache
    own_cache.chmod(0o755)
    assert user_store() is None


def test_a_text_is_read_again_when_a_file_that_it_includes_changes(store, tmp_path):
    readings = []

    def here(job):
        readings.append(job)
        return job()

    path, part = tmp_path / "main.tex", tmp_path / "part.tex"
    path.write_text("\\begin{document}\nWords.\n\\input{part}\n\\end{document}\n")
    without = texts.kept_text(path, store, here)
    assert texts.kept_text(path, store, here).digest == without.digest
    assert len(readings) == 1
    for formula in ("x = 1", "x = 2"):
        part.write_text(f"\\[ {formula} \\]\n")
        assert formula in texts.kept_text(path, store, here).transcript.content


def test_a_check_and_an_assistant_share_one_reading_of_a_text(store, tmp_path, monkeypatch):
    (path := tmp_path / "p.md").write_text("Words.\n\n$$x = 1$$\n")
    text = texts.kept_text(path, store, lambda job: job())
    with monkeypatch.context() as patch:
        patch.setattr(texts, "read", lambda path: pytest.fail("it was read again"))
        document, same = texts.kept_reading(path, store)
    assert (same.digest, len(document.displays)) == (text.digest, 1)
    path.write_text("Words.\n\n$$x = 1$$\n\nMore words.\n\n$$y = 2$$\n")
    assert len(texts.kept_reading(path, store)[0].displays) == 2


def test_a_kept_document_gives_the_draft_that_a_fresh_one_does(store, tmp_path):
    (path := tmp_path / "p.md").write_text(
        "# Model\n\nConsider\n\n$$\\frac{dx}{dt} = r x (1 - x/K) \\tag{1}$$\n\n"
        "**Theorem 1.** The equilibrium of (1) is $x^* = K$.\n"
    )

    def drafted(store):
        return open_source(path, in_worker=lambda job: job(), store=store).text

    fresh = drafted(None)
    assert "[[claims]]" in fresh
    assert drafted(store) == drafted(store) == fresh


def test_a_kept_place_follows_the_claim_and_the_text(store, tmp_path):
    def in_text(formula, printed):
        (path := tmp_path / "p.md").write_text(f"Words.\n\n$$x^* = {formula}$$\n")
        paper = paper_of(changed("x", printed=printed, place=3))
        return texts.read_text_only(path).tie(paper, store).claims[0].in_text

    cases = [("d/b", "d/b"), ("d/b", "b/d"), ("b/d", "b/d"), ("b/d", "d/b"), ("d/b", "d/b")]
    assert [in_text(*case) for case in cases] == ["found", "differs", "found", "differs", "found"]


def test_the_command_prints_the_same_with_and_without_the_cache(own_cache, tmp_path, capsys):
    (file := tmp_path / "p.toml").write_text(tomlkit.dumps(PAPER))

    def check(*flags):
        return main(["check", str(file), "--jobs", "1", *flags]), capsys.readouterr()

    fresh = check("--no-cache")
    assert not own_cache.exists()
    assert check() == fresh
    assert list(own_cache.iterdir())
    assert check() == fresh
