"""The index of several reports, from a few facts about each."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote


@dataclass(frozen=True)
class Summary:
    """`counts` pairs each verdict with its count. `errors` counts the separate errors, and
    `conclusions` lists the places of those that change a conclusion."""

    name: str
    title: str
    citation: str
    counts: tuple[tuple[str, int], ...]
    items: int
    errors: int
    conclusions: tuple[str, ...]

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1) + "\n"

    @classmethod
    def from_json(cls, written: str) -> Summary:
        data: dict[str, Any] = json.loads(written)
        counts = tuple((verdict, number) for verdict, number in data["counts"])
        return cls(**data | {"counts": counts, "conclusions": tuple(data["conclusions"])})


def index(summaries: Iterable[Summary], templates: Path | str | None = None) -> str:
    """The text of README.md for the folder that holds these reports."""
    from derive.report.templating import render

    return render("index.md.j2", templates, reports=[(s, quote(s.name)) for s in summaries])
