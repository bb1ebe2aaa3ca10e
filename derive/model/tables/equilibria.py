"""From the `[equilibria]` tables to `NamedEquilibrium`s."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import sympy as sp

from derive.model.schema import PaperFile
from derive.model.source import Echo, Place
from derive.model.system import Model, NamedEquilibrium
from derive.model.tables.chains import vanishing_stages
from derive.model.tables.reader import Reader
from derive.notation.names import key, latex_name, split
from derive.notation.vocabulary import Vocabulary

_Face = frozenset[sp.Symbol]


def named_equilibria(
    reader: Reader, file: PaperFile, model: Model, vocabulary: Vocabulary
) -> tuple[NamedEquilibrium, ...]:
    """The equilibria that the paper names, each with symbols for its coordinates."""
    source, variables = reader.source, model.variables
    equilibria: list[NamedEquilibrium] = []
    taken = set(vocabulary.symbols)
    faces: dict[_Face, str] = {}
    for number, (name, table) in enumerate(file.equilibria.items(), 1):
        place = ("equilibria", name)
        known = reader.each_among((*place, "nonzero"), table.nonzero, variables, "variable")
        nonzero = _with_stages(model, known)
        if len(known) < len(table.nonzero):
            # The coordinates get their names, whichever variable was meant.
            others = [x for x in variables if x not in known]
            nonzero = _with_stages(model, [*known, *others][: len(table.nonzero)])
        elif (twin := faces.setdefault(nonzero, name)) != name:
            message = f"'{twin}' has the same nonzero variables; one name covers them all"
            source.collect(source.error(place, message))
        written = table.latex or name
        if table.latex and split(table.latex) is None:
            message = "this must be one symbol, such as E^* or E_{12}"
            source.collect(source.error((*place, "latex"), message, table.latex))
            written = name
        with source.collecting():
            given = _given(reader, (*place, "coordinates"), table.coordinates, model, nonzero)
            labels = [*re.findall(r"\d+", name), *range(number, number + len(taken) + 1)]
            is_interior = len(nonzero) == len(variables)
            coordinates = tuple(
                _coordinate(x, given.get(x), is_interior, labels, taken) for x in variables
            )
            for warning in _lost_names(given, variables, coordinates, equilibria):
                source.warn((*place, "coordinates"), warning)
            equilibria.append(NamedEquilibrium(name, nonzero, latex_name(written), coordinates))
    if len(equilibria) < len(file.equilibria):
        raise Echo
    return tuple(equilibria)


def _with_stages(model: Model, nonzero: Iterable[sp.Symbol]) -> _Face:
    """At an equilibrium the stages of a chain equal its source, so they need no mention."""
    face = frozenset(nonzero).union(model.stages)
    return face.difference(vanishing_stages(model, set(model.variables) - face))


def _given(
    reader: Reader, place: Place, texts: list[str], model: Model, nonzero: _Face
) -> dict[sp.Symbol, str]:
    """The paper's name for each coordinate that has one. It may list only the nonzero ones."""
    own = [x for x in model.variables if x not in model.stages]
    for variables in (own, [x for x in own if x in nonzero], model.variables, ()):
        if len(variables) == len(texts):
            pairs = zip(variables, texts, strict=True)
            return {x: reader.name(place, text) for x, text in pairs if text != "0"}
    raise reader.source.error(place, f"give a symbol (or 0) for each of the {len(own)} variables")


def _lost_names(
    given: Mapping[sp.Symbol, str],
    variables: Sequence[sp.Symbol],
    coordinates: Sequence[sp.Symbol],
    earlier: Sequence[NamedEquilibrium],
) -> Iterator[str]:
    """A warning for each given name that means something else.

    Equilibria may share a name for one variable, since a claim's `at` tells which is meant.
    """
    for index, (x, coordinate) in enumerate(zip(variables, coordinates, strict=True)):
        own = (coordinate, *(other.coordinates[index] for other in earlier))
        if x in given and key(given[x]) not in (key(symbol.name) for symbol in own):
            yield (
                f"'{given[x]}' is taken, so this coordinate is called {coordinate.name}; "
                "give it a name of its own"
            )


def _coordinate(
    x: sp.Symbol, given: str | None, is_interior: bool, labels: list[object], taken: set[str]
) -> sp.Symbol:
    """The first that is not `taken` of the paper's symbol, x^*, and x^{(k)} with a label k."""
    choices = [given] if given else []
    if is_interior:
        choices.append(f"{x.name}^*")
    choices += [f"{x.name}^{{({label})}}" for label in labels]
    spelling = next(choice for choice in choices if key(choice) not in taken)
    taken.add(key(spelling))
    return sp.Symbol(spelling, real=True)
