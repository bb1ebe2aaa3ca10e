"""Reading a paper file."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from derive.model.decoding import read_text
from derive.model.paper import Control, Listed, Paper
from derive.model.read_claims import ClaimReader
from derive.model.read_model import ModelReader, read_model
from derive.model.read_scenarios import ScenarioReader
from derive.model.reader import Reader
from derive.model.schema import FORMAT, PaperFile
from derive.model.source import Place, Source
from derive.notation.vocabulary import nearest


def _keys_beside(place: Place) -> list[str]:
    """The keys that the schema allows in the table that holds `place`."""

    def table_in(annotation: Any) -> Any:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        return next(filter(None, map(table_in, get_args(annotation))), None)

    table, parts = PaperFile, list(place[:-1])
    while parts:
        annotation = table.model_fields[str(parts.pop(0))].annotation
        table = table_in(annotation)
        if getattr(annotation, "__origin__", None) in (dict, list):
            parts.pop(0)
    return list(table.model_fields)


def _validated(source: Source) -> PaperFile:
    data = source.data()
    if isinstance(data.get("format"), int) and data["format"] > FORMAT:
        message = f"this release reads formats up to {FORMAT}; install a newer derive"
        raise source.error(("format",), message)
    try:
        return PaperFile.model_validate(data)
    except ValidationError as error:
        # A misspelt key also leaves one missing, and is the more useful of the two to report.
        fault = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
    place, inside = [], data
    for part in fault["loc"]:
        if isinstance(inside, dict | list) and (isinstance(part, int) or part in inside):
            place.append(part)
            inside = inside[part]  # type: ignore[index]
    last = str(fault["loc"][-1])
    if fault["type"] == "extra_forbidden":
        message = f"unknown key '{last}'; {nearest(last, _keys_beside(fault['loc']))}"
    elif fault["type"] == "missing":
        message = f"add the key '{last}'" if place else "add a [model] table with its equations"
    elif fault["type"] == "less_than_equal":
        message = f"this is past the limit of {fault['ctx']['le']:g}"
    elif fault["type"] == "too_long" and len(place) == 1:
        message = f"more {last} than the limit of {fault['ctx']['max_length']}; split the file"
    elif fault["type"] in ("too_long", "too_short") and place[0] == "scenarios":
        message = "write a range as [low, high]; a decimal needs a point, not a comma"
    else:
        message = (
            fault["msg"].replace("Input should", "this should").replace(" after validation", "")
        )
    raise source.error(tuple(place), message)


def _without_claims(parts: ModelReader) -> Paper:
    reader, file, model = parts.reader, parts.file, parts.model
    table, control, threshold = file.model, None, None
    if table.threshold is not None:
        threshold = reader.among(
            ("model", "threshold"), table.threshold, model.parameters, "parameter"
        )
    infected = tuple(
        reader.among(("model", "infected"), x, model.variables, "variable") for x in table.infected
    )
    infections = {}
    for name, text in table.infections.items():
        place = ("model", "infections", name)
        variable = reader.among(place, name, infected, "infected variable")
        infections[variable] = parts.expression(place, text, parts.vocabulary)
    if file.control is not None:
        control = Control(
            reader.among(
                ("control", "variable"), file.control.variable, model.parameters, "parameter"
            ),
            parts.expression(("control", "objective"), file.control.objective, parts.vocabulary),
            parts.expression(("control", "discount"), file.control.discount, parts.constants),
        )
    return Paper(
        model=model,
        title=file.title,
        citation=file.citation,
        audited_text=file.audited_text,
        equilibria=parts.equilibria(),
        scenarios=ScenarioReader(reader, model).all(file.scenarios),
        listed=tuple(Listed(source, what) for source, what in file.listed.items()),
        threshold=threshold,
        infected=infected,
        infections=infections,
        control=control,
        readings=tuple(parts.readings),
        written=tuple(parts.written),
    )


def loads(text: str, name: str = "model", path: str = "") -> Paper:
    """The paper that a TOML text describes, or an `InputError` that names the place at fault."""
    source = Source(text, path or name)
    reader, file = Reader(source), _validated(source)
    parts = read_model(reader, file)
    paper = _without_claims(parts)
    claims = ClaimReader(reader, file, paper, parts.vocabulary)
    return replace(
        paper,
        name=name,
        claims=claims.all(),
        definitions=tuple(claims.definitions),
        warnings=tuple(dict.fromkeys(source.warnings)),
        path=path,
        digest=hashlib.sha256(text.encode(errors="replace")).hexdigest(),
    )


def load(path: str | Path) -> Paper:
    """The paper in a file."""
    decoded = read_text(Path(path))
    paper = loads(decoded.text, Path(path).stem, str(path))
    return replace(paper, warnings=(*decoded.warnings, *paper.warnings))
