"""Reading a paper file."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from derive.errors import InputError
from derive.model.claim import Claim
from derive.model.decoding import read_text
from derive.model.paper import Control, Listed, Paper, with_each_claim
from derive.model.schema import ClaimTable, EquationsTable, ModelTable, PaperFile, SystemTable
from derive.model.source import Echo, Place, Source
from derive.model.tables.claims import ClaimReader
from derive.model.tables.default_delays import delay_warning
from derive.model.tables.equations import ModelReader, read_model
from derive.model.tables.equilibria import named_equilibria
from derive.model.tables.quantity_words import UNRESERVED, WORD, with_words_in_doubt
from derive.model.tables.reader import Reader
from derive.model.tables.scenarios import ScenarioReader
from derive.model.validation import validated


def _without_claims(model_reader: ModelReader) -> Paper:
    reader, file, model = model_reader.reader, model_reader.file, model_reader.model
    source, table, threshold = reader.source, file.model, None
    if table.threshold is not None:
        with source.collecting(("model",)):
            place: Place = ("model", "threshold")
            threshold = reader.among(place, table.threshold, model.parameters, "parameter")
    infected = reader.each_among(("model", "infected"), table.infected, model.variables, "variable")
    is_whole = len(infected) == len(table.infected)
    infected = tuple(dict.fromkeys(infected))
    if not is_whole:
        source.mark_broken(("model",))
    infections = {}
    for name, text in table.infections.items():
        place = ("model", "infections", name)
        with source.collecting(("model",)):
            among = infected if is_whole else model.variables
            variable = reader.among(place, name, among, "infected variable")
            infections[variable] = model_reader.expression(place, text, model_reader.vocabulary)
    scenarios = ScenarioReader(reader, model, model_reader.undeclared).all(file.scenarios)
    return Paper(
        model=model,
        system=table.name,
        by_assistant=table.by_assistant,
        emended=table.emended.strip(),
        title=file.title,
        citation=file.citation,
        audited_text=file.audited_text,
        control=_control(model_reader),
        equilibria=named_equilibria(reader, file, model, model_reader.vocabulary),
        scenarios=scenarios,
        listed=tuple(Listed(source, what) for source, what in file.listed.items()),
        withdrawn=file.withdrawn,
        is_draft=file.draft is not None,
        threshold=threshold,
        infected=infected,
        infections=infections,
        readings=tuple(model_reader.readings),
        written=tuple(model_reader.written),
    )


def _control(model_reader: ModelReader) -> Control | None:
    table, source = model_reader.file.control, model_reader.source
    if table is None:
        return None
    parts = []
    with source.collecting(("model",)):
        place, parameters = ("control", "variable"), model_reader.model.parameters
        parts.append(model_reader.reader.among(place, table.variable, parameters, "parameter"))
    for key, vocabulary in (
        ("objective", model_reader.vocabulary),
        ("discount", model_reader.constants),
    ):
        with source.collecting(("model",)):
            parts.append(model_reader.expression(("control", key), getattr(table, key), vocabulary))
    return Control(*parts) if len(parts) == 3 else None


def _as_main(file: PaperFile, name: str) -> PaperFile:
    """The file with a further system in the place of the main one."""
    table = file.systems[name]
    equations = {key: getattr(table, key) for key in EquationsTable.model_fields}
    own = {key: getattr(table, key) for key in SystemTable.model_fields if key not in equations}
    return file.model_copy(update={**own, "model": ModelTable(name=name, **equations)})


def _claim_readers(
    source: Source, file: PaperFile, has_text: bool, hidden_words: frozenset[str]
) -> dict[str, ClaimReader | None]:
    """A reader for the claims on each system, the main one first. None if it cannot be read."""
    if file.model.name in file.systems:
        message = "this is the name of the main system; rename one, with `name` in [model]"
        raise source.error(("systems", file.model.name), message)
    parts = [(source, file), *((source.for_system(n), _as_main(file, n)) for n in file.systems)]
    readers: dict[str, ClaimReader | None] = {}
    for view, part in parts:
        reader, name = Reader(view, hidden_words), part.model.name
        readers[name] = None
        with source.collecting():
            model_reader = read_model(reader, part)
            paper = _without_claims(model_reader)
            readers[name] = ClaimReader(reader, part, paper, model_reader.vocabulary, has_text)
    return readers


def _system_of(reader: Reader, file: PaperFile, position: int, names: Iterable[str]) -> str:
    """The system that a claim names, or else its context, or else the main one."""
    table = file.claims[position]
    place: Place = ("claims", position, "system")
    name = table.system
    if name is None and table.context in file.contexts:
        place, name = ("contexts", table.context, "system"), file.contexts[table.context].system
    if name is None:
        return file.model.name
    return reader.entry(place, name, {known: known for known in names}, "system")


def _read_claims(
    reader: Reader, file: PaperFile, readers: Mapping[str, ClaimReader | None]
) -> None:
    """Give each claim to the reader of its system. One with an error stays known to later ones."""
    source, systems, ids = reader.source, dict[str, str](), set()
    for position, table in enumerate(file.claims):
        place, system = ("claims", position), None
        if table.id in ids:
            source.collect(source.error((*place, "id"), f"'{table.id}' is used twice; rename one"))
        ids.add(table.id)
        with source.collecting(place):
            system = _system_of(reader, file, position, readers)
            is_context_known = table.context is None or table.context in file.contexts
            if not source.is_broken(place) and (is_context_known or table.system):
                systems[table.id] = system
            _read_claim(reader, position, table, system, systems, readers)
        if source.is_broken(place):
            # Its system may be what was mistaken.
            for name, each in readers.items():
                if each and systems.get(table.id) in (name, None):
                    each.add_unread(position, table)
    undelayed = [name for each in readers.values() if each for name in each.undelayed_by_default]
    if undelayed:
        source.warnings.append(f"{source.label}: {delay_warning(undelayed)}")


def _read_claim(
    reader: Reader,
    position: int,
    table: ClaimTable,
    system: str,
    systems: Mapping[str, str],
    readers: Mapping[str, ClaimReader | None],
) -> None:
    source, place, own = reader.source, ("claims", position), readers[system]
    if (
        own is None
        or source.is_broken(place)
        or source.is_broken(("contexts", table.context or ""))
    ):
        raise Echo
    for given in table.given if table.id in systems else ():
        if systems.get(given, system) != system:
            message = f"'{given}' is about the system '{systems[given]}', and this claim is not"
            raise source.error((*place, "given"), f"{message}; state it in `assume`", given)
    original = None
    if table.kind == "rescaling":
        name = table.original or next(iter(readers))
        other = reader.entry((*place, "original"), name, readers, "system")
        if name == system:
            message = "a rescaling needs two systems: the new `system`, and its `original`"
            raise source.error((*place, "kind"), message)
        if other is None:
            raise Echo
        original = other.so_far()
    elif table.original or table.time:
        key = "original" if table.original else "time"
        source.collect(source.error((*place, key), "only a rescaling has this key"))
    own.add(position, table, original)


def _as_drafted(borne_out: set[str], claim: Claim) -> Claim:
    """Mark as unsure a drafted claim that held at random points.

    It can fail only at unusual parameters, which a hypothesis that the draft missed may exclude.
    """
    if claim.id not in borne_out or claim.unsure:
        return claim
    doubt = "it holds at ordinary parameters, so its hypotheses may have been misread"
    return replace(claim, unsure=True, doubt=doubt)


def loads(text: str, name: str = "model", path: str = "", has_text: bool = False) -> Paper:
    """The paper that a TOML text describes, or an `InputError` that names each place at fault.

    With `has_text`, an unknown symbol in a claim with a place is left for the text to decide.
    """
    read = partial(_paper, text, name, path, has_text)
    try:
        return read(frozenset())
    except InputError as error:
        if WORD.search(text):
            with suppress(InputError):
                return with_words_in_doubt(read(UNRESERVED), str(error))
        raise


def _paper(text: str, name: str, path: str, has_text: bool, hidden_words: frozenset[str]) -> Paper:
    source = Source(text, path or name)
    file = validated(source)
    with source.collecting():
        readers = _claim_readers(source, file, has_text, hidden_words)
        _read_claims(Reader(source), file, readers)
    if source.errors:
        raise source.collected()
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()
    main, *further = (
        replace(reader.so_far(), name=name, path=path, digest=digest)
        for reader in readers.values()
        if reader
    )
    systems = tuple(replace(system, is_further=True) for system in further)
    paper = replace(main, systems=systems, warnings=tuple(dict.fromkeys(source.warnings)))
    if file.draft is None:
        return paper
    return with_each_claim(paper, partial(_as_drafted, set(file.draft.borne_out)))


def load(path: str | Path) -> Paper:
    """The paper in a file."""
    decoded = read_text(Path(path))
    paper = loads(decoded.text, Path(path).stem, str(path))
    return replace(paper, warnings=(*decoded.warnings, *paper.warnings))
