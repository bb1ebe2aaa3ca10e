"""`--set`: a paper at other parameter values than its own."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import sympy as sp

from derive.errors import InputError
from derive.model.claim import Claim
from derive.model.paper import Paper
from derive.model.scenario import Scenario
from derive.notation.parser import parse
from derive.notation.tree import value
from derive.notation.vocabulary import Vocabulary


def settings(items: Iterable[str]) -> dict[str, str]:
    """["a=1", "b = 2"] as {"a": "1", "b": "2"}."""
    texts = {}
    for item in items:
        name, _, text = item.partition("=")
        if not (name.strip() and text.strip()):
            raise InputError(f"--set {item}: write it as name=value, such as --set tau=1.5")
        texts[name.strip()] = text.strip()
    return texts


def with_values(paper: Paper, texts: Mapping[str, str]) -> Paper:
    """The paper with these values in every scenario, or in a new one if it has none.

    What a paper says of its own parameter set is not false for failing at another, so the
    claims about each scenario that changes become unchecked.
    """
    if not texts:
        return paper
    values = dict(_setting(paper, name, text) for name, text in texts.items())
    remark = "With " + ", ".join(f"{name} = {text}" for name, text in texts.items()) + "."
    changed = {
        name: _changed(scenario, values, remark)
        for name, scenario in (paper.scenarios or {"set": _blank(paper, values)}).items()
        if any(scenario.values.get(p) != v for p, v in values.items())
    }
    claims = (_withdrawn(c, remark) if c.scenario in changed else c for c in paper.claims)
    return replace(paper, scenarios={**paper.scenarios, **changed}, claims=tuple(claims))


def _setting(paper: Paper, name: str, text: str) -> tuple[sp.Symbol, sp.Rational]:
    known = Vocabulary().including(paper.model.parameters)
    try:
        if (parameter := known.lookup(name)) is None:
            raise InputError(f"unknown parameter '{name}'; {known.hint(name)}")
        number = value(parse(text, Vocabulary()).tree)
        if not number.is_real or (number != 0 and not 1e-300 < abs(number.evalf(5)) < 1e300):
            raise InputError("a real number between 1e-300 and 1e300 in size is needed")
        if number < 0 and parameter.is_nonnegative:
            raise InputError(f"{parameter} is not listed in `real`, so it cannot be negative")
    except InputError as error:
        raise InputError(f"--set {name}={text[:40]}: {error}") from None
    return parameter, number if number.is_Rational else sp.Rational(str(number.evalf(30)))


def _blank(paper: Paper, values: Mapping[sp.Symbol, sp.Rational]) -> Scenario:
    model = paper.model.specialised
    if model.functions:
        raise InputError("--set needs a `form` for each arbitrary function of the model.")
    used = set().union(*(f.free_symbols for f in model.equations))
    if missing := [p.name for p in model.parameters if p in used and p not in values]:
        raise InputError(f"{paper.path} has no scenario, so also set {', '.join(missing)}.")
    return Scenario("set", {})


def _changed(scenario: Scenario, values: Mapping[sp.Symbol, sp.Rational], remark: str) -> Scenario:
    return replace(
        scenario,
        parameters={**scenario.parameters, **values},
        ties={p: tie for p, tie in scenario.ties.items() if p not in values},
        ours=True,
        note=remark,
    )


def _withdrawn(claim: Claim, remark: str) -> Claim:
    note = f"{remark[:-1]}, the scenario '{claim.scenario}' is no longer the paper's."
    return replace(claim, unchecked=claim.unchecked or "missing parameters", note=note)
