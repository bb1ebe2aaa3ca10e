"""Proofs and samples are kept by their mathematics, and serve no other question."""

from dataclasses import replace

import pytest
import sympy as sp

from derive import budget
from derive.audit import implication
from derive.audit.expressions.names import Names
from derive.audit.sampling.space import Space
from derive.model.loader import loads
from derive.notation.atoms import Relation
from derive.run import pipeline
from derive.run.cached.spaces import KeptWork
from derive.run.cached.store import Store

PAPER = """
model.parameters = ["r", "K", "a", "b", "d"]
model.equations = { x = "r*x*(1 - x/K) - a*x*y", y = "b*x*y - d*y" }
equilibria.E.nonzero = ["x", "y"]
claims = [
  { id = "x", kind = "formula", at = "E", of = "x", printed = "d (a - r)/(b (a - r))", name = "A" },
  { id = "y", kind = "formula", at = "E", of = "y", printed = "r (1 - A/K)/a" },
]
"""
MODEL = loads(PAPER).model
R, K = MODEL.parameters[:2]


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path, "this program")


def answer(store, subject, work, names=None, **keys):
    """In a run of its own."""
    space = Space(MODEL, names or Names(), subjects=(subject,))
    return KeptWork(store).recalled(space, "question", work, **keys)


def test_a_premise_is_not_proved_again_after_an_edit(store, monkeypatch):
    pipeline.recheck(loads(PAPER), store=store)
    edited = loads(PAPER.replace("r (1 - A/K)/a", "r (K - A)/(a K)"))
    fresh = pipeline.recheck(edited)
    asked, judged = [], implication._judged

    def counted(case, space, conclusions, describe):
        asked.append(conclusions)
        return judged(case, space, conclusions, describe)

    monkeypatch.setattr(implication, "_judged", counted)
    assert pipeline.recheck(edited, store=store) == fresh
    assert len(asked) == 1


def test_an_answer_comes_back_in_the_symbols_of_the_run_that_asks(store):
    first, second = Names(), Names()
    old, new = first.name("A", R + K), second.name("A", R + K)
    answer(store, old, lambda: Relation(old, "!="), first)
    assert answer(store, new, pytest.fail, second) == Relation(new, "!=")


def test_a_name_counts_as_its_value_and_its_proved_value(store):
    for number, (body, proved) in enumerate([(R + K, None), (R - K, None), (R + K, 2 * R)]):
        names = Names()
        name = names.name("A", body)
        if proved:
            names.equals[name] = proved, frozenset()
        assert answer(store, name, lambda number=number: number, names) == number


def test_each_part_of_a_space_is_in_its_key(store):
    space = Space(MODEL, Names())
    others = [
        space.given(Relation(R, ">", K)),
        replace(space, model=replace(MODEL, domain="real")),
        replace(space, complex_roots=True),
        replace(space, zero=(R,)),
    ]
    for number, each in enumerate([space, *others]):
        assert KeptWork(store).recalled(each, "question", lambda n=number: n) == number


def test_symbols_that_are_spelled_alike_are_not_confused(store):
    u, v = sp.Dummy("u"), sp.Dummy("u")
    assert answer(store, sp.Tuple(u, u), lambda: "equal") == "equal"
    assert answer(store, sp.Tuple(u, v), lambda: "apart") == "apart"


@pytest.mark.parametrize(
    ("work", "is_final"),
    [(lambda: 1, False), (lambda: budget.is_past(0), True), (lambda: sp.Dummy("stray"), True)],
)
def test_what_another_run_could_not_use_is_not_kept(work, is_final, store):
    answer(store, R, work, is_final=lambda: is_final)
    assert answer(store, R, lambda: "afresh") == "afresh"


def test_nothing_is_kept_after_a_step_was_stopped(store):
    memory, space = KeptWork(store), Space(MODEL, Names(), subjects=(R,))
    assert budget.is_past(0)
    memory.recalled(space, "question", lambda: "with a sign left unproved")
    assert answer(store, R, lambda: "afresh") == "afresh"
