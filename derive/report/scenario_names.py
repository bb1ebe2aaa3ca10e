"""What a report calls each parameter set.

An author knows the names in their own file. The reader of an audit knows only the paper, so there a
set goes by its place in the paper, or is called ours.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from derive.model.paper import Paper
from derive.model.scenario import Scenario
from derive.notation.latex import number
from derive.notation.names import latex_name
from derive.report.document import Code, Math, Text, joined, letter, text
from derive.report.ranking import place

MOST_DIFFERENCES = 2


@dataclass(frozen=True)
class SetName:
    """`label` stands alone, as in a table. `phrase` can follow "at"."""

    label: Text
    phrase: Text


def by_id(name: str) -> SetName:
    return SetName((Code(name),), text("scenario {}", Code(name)))


def scenario_names(paper: Paper) -> dict[str, SetName]:
    scenarios = list(paper.scenarios.values())
    names = {s.name: by_id(s.name) for s in scenarios}
    if not paper.claims:
        return names
    ours = [s for s in scenarios if s.ours]
    for i, scenario in enumerate(ours):
        tag = f"\u00a0{letter(i).upper()}" if len(ours) > 1 else ""
        names[scenario.name] = SetName((f"our set{tag}",), (f"our parameter set{tag}",))
    theirs = [s for s in scenarios if s.source and not s.ours]
    for scenario in theirs:
        alike = [s for s in theirs if _place(s) == _place(scenario)]
        label: Text = (_place(scenario),)
        if len(alike) > 1:
            label = text("{} ({})", label, _distinction(scenario, alike))
        names[scenario.name] = SetName(label, text("the parameters of {}", label))
    return names


def _place(scenario: Scenario) -> str:
    """Of "Section 4, Figure 2", the figure."""
    _, figure, rest = scenario.source.partition(", Fig")
    return "Fig" + rest if figure else place(scenario.source)


def _distinction(scenario: Scenario, alike: list[Scenario]) -> Text:
    """The few values that tell apart the sets of one place, or else their order."""
    own = scenario.parameters
    varied = [p for p in own if any(other.parameters.get(p) != own[p] for other in alike)]
    uses = Counter(tuple(other.parameters.get(p) for p in varied) for other in alike)
    if len(varied) > MOST_DIFFERENCES or max(uses.values()) > 1:
        return (f"set\u00a0{alike.index(scenario) + 1}",)
    values = (Math(f"{latex_name(p.name)} = {number(float(own[p]), 15)}") for p in varied)
    return joined(values, ", ")
