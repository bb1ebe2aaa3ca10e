"""A stated change of variables between two systems, drafted as a claim on the later one."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from derive.document import groups
from derive.document.statements import Statement
from derive.document.symbols import keys_in, value_of
from derive.importers.manuscript.systems.definitions import is_sum, signature
from derive.importers.manuscript.systems.displayed import in_argument
from derive.importers.manuscript.systems.rates import has_derivative, is_label
from derive.importers.manuscript.systems.system import System
from derive.notation.names import key
from derive.source_text.places import written

# Characters of prose before a system in which its rescaling may be stated.
REACH = 1_500

_ARROW = re.compile(r"\\(?:to|mapsto|rightarrow|longrightarrow)(?![a-z])")


class Rescaling(NamedTuple):
    claim: dict[str, Any]
    statements: list[Statement]


def rescaling(system: System, earlier: list[System]) -> Rescaling | None:
    """The claim that it is one of the `earlier` systems in other units, and where that is said."""
    lead = system.displays[0].lead(system.document, earlier=6)
    numbers = [number for _, number in system.document.references(lead)]
    cited = [s for s in earlier if any(d.has_number(n) for d in s.displays for n in numbers)]
    for original in dict.fromkeys([*reversed(cited), *reversed(earlier)]):
        if len(original.rates) != len(system.rates) or original in system.kin:
            continue
        if original.start == system.start or bool(original.model.lags) != bool(system.model.lags):
            continue
        statements = _substitutions(system, original, earlier)
        mentioned = set().union(*(keys_in(s.text) for s in statements))
        new = system.variable_keys - original.variable_keys
        # Authors who drop the bars afterwards keep the old letters.
        decorated = {name for name in mentioned if _plain(name) in system.variable_keys - {name}}
        has_arrows = any(not statement.signs for statement in statements)
        is_related = new <= mentioned if new else system.is_rescaled and (decorated or has_arrows)
        # A total may name a variable that no substitution replaces.
        replaced = (
            keys_in(s.text) for s in statements if not is_sum(s.sides[-1]) or _heads(s) & new
        )
        is_complete = original.variable_keys <= system.variable_keys.union(*replaced)
        if is_related and is_complete and mentioned & original.variable_keys:
            is_evident = (
                original in cited
                or original is earlier[-1]
                or original.displays[-1].start > earlier[-1].start
            )
            return Rescaling(_claim(system, original, statements, is_evident), statements)
    return None


def _plain(name: str) -> str:
    """A key without its accent, star or prime."""
    base, _, rest = name.partition("|")
    return f"{base}||{rest.partition('|')[2]}".rstrip("*'")


def _symbols(system: System) -> set[str]:
    return {*system.variable_keys, *system.parameter_keys, key(system.rates[0].time)}


def _heads(statement: Statement) -> set[str]:
    """The keys that it substitutes for: of x = K u, of an arrow, or of (x, y) = (K u, L v)."""
    sides = statement.sides if statement.signs else _ARROW.split(statement.text)
    if len(sides) != 2 or statement.signs not in ([], ["="]) or value_of(sides[1]) is not None:
        return set()
    # The time in y(t) = N(r t) would be taken for a factor.
    if has_derivative(statement.text) or re.search(r"\([^(),]+ t\)", statement.text):
        return set()
    left = sides[0].strip()
    names = call[1] if (call := groups.applied(left)) and not call[0] else [left]
    if not all(map(is_label, names)):
        return set()
    heads = {key(signature(name)[0]) for name in names}
    # An arrow that does not repeat its letter is a limit.
    return heads if statement.signs or heads <= keys_in(sides[1]) else set()


def _substitutions(system: System, original: System, earlier: list[System]) -> list[Statement]:
    """The equations about the new symbols, and those that define the scales in them."""
    document, display = system.document, system.displays[0]
    after = max(d.end for other in earlier for d in other.displays if d.start < display.start)
    span = max(after + 1, display.start - REACH), display.surroundings(document)[1]
    heads = {
        s: head
        for s in document.within(span)
        if (head := _heads(s))
        and not in_argument(document, s.start)
        and s not in (*system.statements, *system.equations.used)
        and not ("*" in s.text and s.start > display.end)
    }
    own, old = _symbols(system), _symbols(original)

    def is_new(name: str) -> bool:
        return name in own - old or (name not in old and _plain(name) in own)

    stated = [
        s
        for s, head in heads.items()
        if all(name in own | old or is_new(name) for name in head)
        and (any(map(is_new, keys_in(s.text))) or not s.signs)
    ]
    scales = set().union(*(keys_in(s.text) for s in stated)) - own - old
    totals = [f.statement for name, f in original.equations.definitions.items() if name in scales]
    chosen = [s for s in heads if s in stated or (heads[s] <= scales and s not in totals)]
    return chosen + [s for s in totals if s.signs == ["="]]


def _claim(
    system: System, original: System, statements: list[Statement], is_evident: bool
) -> dict[str, Any]:
    time, old_time = system.rates[0].time, original.rates[0].time
    defined = set().union(*map(_heads, statements))
    mentioned = set().union(*(keys_in(s.text) for s in statements))
    known = _symbols(system) | _symbols(original)
    doubts = [system.doubt, original.doubt, *(s.doubt for s in statements)]
    if any(name not in known | defined and _plain(name) not in known for name in mentioned):
        doubts.append("it has symbols that are in neither system")
    if system.parameter_keys - original.parameter_keys - {*mentioned, *map(_plain, mentioned)}:
        doubts.append("some of the new parameters were not found in it")
    if not is_evident:
        doubts.append("the text does not say which system it starts from")
    doubt = "; ".join(dict.fromkeys(filter(None, doubts)))
    return {
        "id": f"rescaling_{re.sub(r'[^A-Za-z0-9]+', '_', system.name)}",
        "source": next((s.number for s in statements if s.number), system.label.strip("()")),
        "kind": "rescaling",
        "system": system.name,
        "original": original.name,
        "time": time if key(time) != key(old_time) else "",
        "printed": [s.text for s in statements],
        "unsure": True if doubt else "unless repaired",
        "doubt": doubt,
        "place": list(dict.fromkeys(place for s in statements for place in written(s.place))),
        "statement": statements[0],
    }
