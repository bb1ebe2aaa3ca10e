import random

import pytest

from derive.model.loader import loads
from derive.run import jobs, pipeline
from derive.run.cached.store import Store
from derive.run.results_json import result_json
from derive.run.shares import Share, shares

IDS = [f"claim/{k}" for k in range(11)]
PAPER = """
[model]
parameters = ["r", "K", "tau"]
delays = ["tau"]
equations.x = "r*x*(1 - x(t - tau)/K)"
[equilibria.E]
nonzero = ["x"]
"""
CLAIM = '[[claims]]\nid = "{0}"\nkind = "formula"\nat = "E"\nof = "{0} x"\nprinted = "2 K"\n'


def taking(share):
    return filter(share.take, share.in_turn())


@pytest.mark.parametrize("seed", range(20))
def test_each_claim_is_taken_once_whatever_the_speeds_of_the_jobs(seed, tmp_path):
    rng = random.Random(seed)
    busy, taken = [taking(share) for share in shares(IDS, rng.randint(1, 8), tmp_path)], []
    while busy:
        job = rng.choice(busy)
        if name := next(job, None):
            taken.append(name)
        else:
            busy.remove(job)
    assert sorted(taken) == sorted(IDS)


def test_a_quick_job_takes_the_far_end_of_a_slow_one(tmp_path):
    slow, quick = shares(IDS, 2, tmp_path)
    assert next(taking(slow)) == IDS[0]
    assert list(taking(quick)) == [*IDS[5:], *IDS[4:0:-1]]


def test_a_repeated_job_takes_its_claims_again(tmp_path):
    killed, other = shares(IDS, 2, tmp_path)
    attempt = taking(killed)
    begun = [next(attempt), next(attempt)]
    assert set(taking(other)) == set(IDS) - set(begun)
    assert list(taking(killed)) == begun


@pytest.mark.parametrize("is_kept", [False, True])
def test_the_result_is_the_same_if_every_job_takes_every_claim(is_kept, tmp_path, monkeypatch):
    paper = loads(PAPER + "".join(map(CLAIM.format, range(1, 5))))

    def analysed(**options):
        return result_json(jobs.run_one(pipeline.analysis(paper, thorough=False, **options), None))

    alone = analysed()
    monkeypatch.setattr(Share, "take", lambda self, name: True)
    assert analysed(workers=2, store=Store(tmp_path, "") if is_kept else None) == alone


def test_a_verdict_does_not_depend_on_which_claim_first_used_a_name():
    claims = [
        'id = "slip"\nof = "r*K + r"\nprinted = "r*K - r"',
        'id = "named"\nname = "P"\nof = "2*line[slip]"\nprinted = "2*r*(K + 1)"',
        'id = "first"\nof = "P/r"\nprinted = "2*K + 2"',
        'id = "second"\nof = "P/2"\nprinted = "r*K + r"',
    ]
    paper = loads(PAPER + "".join(f'[[claims]]\nkind = "formula"\n{c}\n' for c in claims))
    after_the_first = pipeline.recheck(paper, ["first", "second"]).verdicts[1]
    assert after_the_first.verdict == "verified"
    assert pipeline.recheck(paper, ["second"]).verdicts == (after_the_first,)
