"""The labelled claims, and the paper file of each.

A family is a TOML table with `model`, `equilibria` (the nonzero variables of each), `definitions`,
`scenarios` and `claims`. In `claims`, a line that starts with # is the reason for the labels below
it, and any other line is a claim:

    T or F | subject [at EQUILIBRIUM] [in SCENARIO] | printed | key value | key value ...

The subject is a property, `upper X`, `lower X`, or a kind with its `of`. A condition prints
`always`, or starts with `if`, `only if` or `iff`. Semicolons part relations, and spaces part names.
`{over}` and `{under}` are factors a few percent above and below 1; the label holds for them all.
A claim is about the delayed model, if there is one, unless it says `delays false`.
"""

from __future__ import annotations

import json
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

SPLITS = ("develop", "check")
PERCENTS = (1, 2, 3, 4, 5)

_SUBJECT = re.compile(r"(?P<what>.+?)(?: at (?P<at>\w+))?(?: in (?P<scenario>\w+))?")
_RELATIONS = {"iff ": "iff", "if ": "sufficient", "only if ": "necessary"}
_KINDS = ("formula", "equation", "solution", "step", "condition", "number", "behaviour", "lyapunov")
_NAMES = ("given", "free", "positive", "complex", "integers")

Table = dict[str, Any]


@dataclass(frozen=True)
class Labelled:
    """A claim with its truth. In `paper` it stands last, after the claims that it is given.

    `property` is empty unless the claim is a condition for one. `text` is its line in the family.
    """

    family: str
    number: int
    true: bool
    kind: str
    property: str
    text: str
    reason: str
    paper: str

    def name(self) -> str:
        return f"{self.family}-{self.number}"

    def is_qualitative(self) -> bool:
        """Whether it is about a property, a bound, a Lyapunov function or a step."""
        return bool(self.property) or self.kind in ("bound", "lyapunov", "step")


def _relations(text: str) -> list[str]:
    return [relation.strip() for relation in text.split(";")]


def _subject(text: str) -> Table:
    match = _SUBJECT.fullmatch(text)
    assert match is not None
    word, _, rest = match["what"].partition(" ")
    if word in ("upper", "lower"):
        keys = {"kind": "bound", "side": word, "of": rest}
    elif word in _KINDS:
        keys = {"kind": word, "of": rest}
    else:
        keys = {"kind": "condition", "of": match["what"]}
    keys |= {"at": match["at"], "scenario": match["scenario"]}
    return {key: value for key, value in keys.items() if value}


def _printed(kind: str, text: str) -> Table:
    if kind != "condition":
        return {"printed": text}
    if text == "always":
        return {"relation": "sufficient"}
    for start, relation in _RELATIONS.items():
        if text.startswith(start):
            return {"relation": relation, "printed": _relations(text.removeprefix(start))}
    raise ValueError(f"'{text}' must be 'always', or start with 'if', 'only if' or 'iff'")


def _option(text: str) -> Table:
    key, _, value = text.partition(" ")
    if key in _NAMES:
        return {key: value.split()}
    if key == "assume":
        return {key: _relations(value)}
    if key == "delays":
        return {key: json.loads(value)}
    return {key: value}


def _claim(columns: list[str], delayed: bool) -> Table:
    claim = {"id": "claim", "source": "1", "delays": delayed, **_subject(columns[0])}
    if len(columns) > 1:
        claim |= _printed(claim["kind"], columns[1])
    for option in columns[2:]:
        claim |= _option(option)
    return claim


def _property(claim: Table) -> str:
    if claim["kind"] != "condition" or re.search("[<>=]", claim["of"]):
        return ""
    word = claim["of"].partition("[")[0]
    if word in ("stable", "unstable") and claim["delays"]:
        return f"{word} with delay"
    return word


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(v)}" for key, v in value.items()) + " }"
    return json.dumps(value)


def _table(header: str, keys: Table) -> str:
    return "\n".join([header, *(f"{key} = {_toml(value)}" for key, value in keys.items()), ""])


def _paper(family: Table, claims: list[Table]) -> str:
    """A scenario is left out unless the claim names it, so that it cannot hint at a witness."""
    tables = [_table("[model]", family["model"])]
    if "definitions" in family:
        tables.append(_table("[definitions]", family["definitions"]))
    for name, nonzero in family.get("equilibria", {}).items():
        tables.append(_table(f"[equilibria.{name}]", {"nonzero": nonzero}))
    if scenario := claims[-1].get("scenario"):
        tables.append(_table(f"[scenarios.{scenario}]", family["scenarios"][scenario]))
    tables += [_table("[[claims]]", claim) for claim in claims]
    return "\n".join(tables)


def _rows(family: Table) -> Iterator[tuple[str, str]]:
    """Each claim's line, with the reason above it."""
    reason = ""
    for line in family["claims"].splitlines():
        if line.startswith("#"):
            reason = line.removeprefix("# ")
        else:
            yield line, reason


def _labelled(name: str, family: Table, seed: int) -> Iterator[Labelled]:
    premises: dict[str, Table] = {}
    for number, (line, reason) in enumerate(_rows(family), start=1):
        percent = Random(f"{seed} {name} {number}").choice(PERCENTS)
        line = line.format(over=(100 + percent) / 100, under=(100 - percent) / 100)
        label, *columns = line.split(" | ")
        true = {"T": True, "F": False}[label]
        claim = _claim(columns, delayed="delays" in family["model"])
        # Only a true step can be given, so that no label depends on how a slip is carried.
        chain = [*(premises[given] for given in claim.get("given", ())), claim]
        if true:
            premises[claim["id"]] = claim
        heading = f"# {'True' if true else 'False'}. {reason}\n\n"
        yield Labelled(
            family=name,
            number=number,
            true=true,
            kind=claim["kind"],
            property=_property(claim),
            text=" | ".join(columns),
            reason=reason,
            paper=heading + _paper(family, chain),
        )


def claims_of(split: str, seed: int = 0) -> list[Labelled]:
    """Every claim of one half. The seed only sets by how many percent a threshold is off."""
    claims: list[Labelled] = []
    for path in sorted((Path(__file__).parent / split).glob("*.toml")):
        for name, family in tomllib.loads(path.read_text(encoding="utf-8")).items():
            claims += _labelled(name, family, seed)
    return claims
