"""Holding a paper file against the schema, and saying in its own words what does not fit."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from derive.model.schema import FORMAT, PaperFile
from derive.model.source import Place, Source
from derive.notation.vocabulary import nearest

_Fault = Mapping[str, Any]
# The keys by which the rest of the file knows a claim.
_OF_A_CLAIM = ("id", "name", "system", "context")
_NAMED_TABLES = ("equilibria", "scenarios", "contexts", "systems", "functions")
_RANGES = ("vary", "chart", "orbit")
# The remedy for a value of the wrong type, by the first word of pydantic's name for the error.
_TO_WRITE = {
    "list": 'write a list in square brackets, as in ["a"] or ["a", "b"]',
    "dict": "write a table in braces, as in { name = value }",
    "model": "write a table in braces, as in { key = value }",
    "string": "write one text or formula, in quotes",
    "bool": "write true or false",
    "float": "write a number",
}


def validated(source: Source) -> PaperFile:
    """The file's tables. A claim, context or scenario that does not fit is left `broken`."""
    data = source.data()
    if isinstance(data.get("format"), int) and data["format"] > FORMAT:
        message = f"this release reads formats up to {FORMAT}; install a newer derive"
        raise source.error(("format",), message)
    try:
        return PaperFile.model_validate(data)
    except ValidationError as error:
        faults = [(_place_in(data, fault["loc"]), fault) for fault in error.errors()]
    for place, fault in _worth_telling(faults):
        source.collect(source.error(place, _remedy(fault, place)))
    entries = {_entry_at(place) for place, _ in faults}
    if () in entries:
        raise source.collected()
    for entry in entries:
        table = data
        for part in entry[:-1]:
            table = table[part]  # type: ignore[index]
        table[entry[-1]] = _stub(entry, table[entry[-1]])  # type: ignore[index]
        source.broken.add(entry)
    return PaperFile.model_validate(data)


def _worth_telling(faults: Sequence[tuple[Place, _Fault]]) -> Iterator[tuple[Place, _Fault]]:
    """A misspelt key also leaves one missing, and a value fails once for each type it may have."""
    unknown: dict[Place, list[str]] = {}
    for place, fault in faults:
        if fault["type"] == "extra_forbidden":
            unknown.setdefault(place[:-1], []).append(str(place[-1]))
    around = {place[:depth] for place, _ in faults for depth in range(len(place))}
    told = set()
    for place, fault in faults:
        if fault["type"] == "missing":
            if not _misspelling(str(fault["loc"][-1]), unknown.get(place, [])):
                yield place, fault
        elif place not in told and (place not in around or not fault["type"].endswith("_type")):
            told.add(place)
            yield place, fault


def _misspelling(key: str, keys: Sequence[str]) -> str | None:
    return next(iter(difflib.get_close_matches(key, keys, 1, 0.5)), None)


def _entry_at(place: Place) -> Place:
    """The claim, context or scenario that holds the place. Empty if all may depend on it."""
    if place[:1] in (("claims",), ("contexts",), ("scenarios",)) and len(place) > 1:
        return place[:2]
    if place[:1] == ("systems",) and place[2:3] == ("scenarios",) and len(place) > 3:
        return place[:4]
    return ()


def _stub(entry: Place, table: Any) -> dict[str, Any]:
    """As much of a broken entry as the others refer to."""
    table = table if isinstance(table, dict) else {}
    if entry[0] == "contexts":
        return {"system": table["system"]} if isinstance(table.get("system"), str) else {}
    if entry[0] != "claims":
        return {}
    stub = {"id": f"\0{entry[1]}", "kind": "statement"}
    unknown = [key for key in table if key not in _keys_beside((*entry, ""))]
    for key in _OF_A_CLAIM:
        value = table.get(key, table.get(_misspelling(key, unknown)))
        if isinstance(value, str | int | Decimal) and str(value):
            stub[key] = str(value)
    return stub


def _table_in(annotation: Any) -> Any:
    """The class of table that a type such as `dict[str, Table] | None` mentions, or None."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for argument in get_args(annotation):
        if table := _table_in(argument):
            return table
    return None


def _keys_beside(place: Place) -> list[str]:
    """The keys that the schema allows in the table that holds `place`."""
    table, parts = PaperFile, list(place[:-1])
    while parts:
        annotation = table.model_fields[str(parts.pop(0))].annotation
        table = _table_in(annotation)
        if get_origin(annotation) in (dict, list):
            parts.pop(0)  # the name or the index of one entry
    return list(table.model_fields)


def _place_in(data: Any, location: Place) -> Place:
    """The parts of pydantic's location that are in the file, without its names for types."""
    place = []
    for part in location:
        is_index = isinstance(data, list) and isinstance(part, int)
        if is_index or (isinstance(data, dict) and part in data):
            place.append(part)
            data = data[part]
    return tuple(place)


def _remedy(fault: _Fault, place: Place) -> str:
    """One of pydantic's errors, in the words of a paper file."""
    kind, last = fault["type"], str(fault["loc"][-1])
    if kind == "extra_forbidden":
        return f"unknown key '{last}'; {_in_place_of_unknown_key(fault)}"
    if kind == "missing":
        return f"add the key '{last}'" if place else "add a [model] table with its equations"
    if place[-1:] == ("unsure",):
        return 'write true, false or "unless repaired"'
    if kind == "less_than_equal":
        return f"this is past the limit of {fault['ctx']['le']:g}"
    if _is_range(place) and kind in ("too_long", "too_short", "list_type"):
        return "write a range as [low, high]; a decimal needs a point, not a comma"
    if kind == "too_long":
        return f"more {last} than the limit of {fault['ctx']['max_length']}; split the file"
    if kind.endswith(("_type", "_parsing")) and (remedy := _right_type(kind, place)):
        return remedy
    return str(fault["msg"]).replace("Input should", "this should").replace(" after validation", "")


def _is_range(place: Place) -> bool:
    return len(place) >= 4 and place[-4] == "scenarios" and place[-2] in _RANGES


def _in_place_of_unknown_key(fault: _Fault) -> str:
    location = fault["loc"]
    name, keys = str(location[-1]), _keys_beside(location)
    is_in_scenario = location[-3:-2] == ("scenarios",)
    is_number = type(fault["input"]) in (int, Decimal)
    if is_in_scenario and is_number and not _misspelling(name, keys):
        return f"give a parameter its value in `parameters`, as in parameters = {{ {name} = 1 }}"
    return nearest(name, keys)


def _right_type(kind: str, place: Place) -> str | None:
    """What to write for a value of the wrong type."""
    if place == ("claims",):
        return "begin each claim with [[claims]], in double brackets"
    depth = {"dict_type": len(place), "model_type": len(place) - 1}.get(kind)
    if depth and place[depth - 1] in _NAMED_TABLES:
        return f"give each one a table with its name, as [{'.'.join(map(str, place[:depth]))}.NAME]"
    return _TO_WRITE.get(kind.partition("_")[0])
