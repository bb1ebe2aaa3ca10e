"""A batch of changes to a paper file. Each is taken or refused, and the file always loads."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from derive.assistant.tables import Keys, Tables
from derive.errors import InputError
from derive.model.paper import Paper
from derive.model.source import Source

MARK = "by_assistant"
WITHDRAWN = "withdrawn"
_OF_A_SYSTEM = ("equilibria", "definitions", "scenarios")
_BY_ENTRY = (*_OF_A_SYSTEM, "contexts", "listed")
_NOT_TO_CHANGE = ("text", "format", "draft", WITHDRAWN)
_FENCE = re.compile(r"(\s*)```\w*[ \t]*(\r?\n.*)```\s*", re.S)
# The start of the loader's message, with the key at fault.
_FAULT = re.compile(r"^.*?:\d+:\d+: (?=((?:[^:\n]|:(?! ))*): )", re.M)


@dataclass(frozen=True, eq=False)
class Change:
    """One claim, one entry of a table, or the equations and parameters of one system."""

    keys: Keys
    value: Any

    @property
    def name(self) -> str:
        return ".".join(self.keys)

    @property
    def is_claim(self) -> bool:
        return self.keys[0] == "claims"

    @property
    def is_system(self) -> bool:
        return self.keys == ("model",) or (self.keys[0] == "systems" and len(self.keys) == 2)


@dataclass
class Edited:
    """The new `text` and its `paper`, the changes that were `taken`, and why others were not."""

    text: str
    paper: Paper
    taken: list[Change]
    refused: list[str] = field(default_factory=list)


class _Refused(InputError):
    """One change cannot be made."""

    def __init__(self, change: Change, reason: str) -> None:
        super().__init__(reason)
        self.change = change


def edited(
    text: str,
    changes: str,
    removals: Sequence[str],
    load: Callable[[str], Paper],
    named: str,
    earlier: Sequence[str] = (),
) -> Edited:
    """The paper file `text` after the `removals` and then the `changes`, which are TOML.

    A change that `load` finds fault with is left out. If a system or a removal is at fault, what
    else was sent rests on it, and `InputError` is raised. `named` is the value for `text`.
    `earlier` are batches of which nothing was saved, and which `changes` corrects.
    """
    batches = (Source(_unfenced(toml), "changes").data() for toml in (*earlier, changes))
    batch = reduce(_corrected, batches)
    pending, refused = list(_changes(batch)), list[str]()
    while True:
        try:
            tables = _applied(text, pending, removals, named)
        except _Refused as refusal:
            culprits = {refusal.change: str(refusal)}
        else:
            try:
                return Edited(str(tables), load(str(tables)), pending, refused)
            except InputError as error:
                faults = _faults(error, tables.ids)
            culprits = _culprits(faults, pending, tables.ids)
            if not culprits and not any(change.is_system for change in pending):
                culprits = _breaking(text, pending, removals, named, load, faults)
            if not culprits:
                raise InputError(_left_broken(tables, faults, load))
        for change, reason in culprits.items():
            if change.is_system:
                raise InputError(f"Nothing was saved, since a system is at fault. {reason}")
            pending.remove(change)
            refused.append(reason)


def _unfenced(changes: str) -> str:
    """Without a Markdown fence around the whole. The lines keep their numbers."""
    fenced = _FENCE.fullmatch(changes)
    return fenced[1] + fenced[2] if fenced else changes


def _corrected(batch: Mapping[str, Any], corrections: Mapping[str, Any]) -> dict[str, Any]:
    """Tables are merged, and claims by their id. An empty value takes a key out of the batch."""
    result = dict(batch)
    for key, value in corrections.items():
        old = result.get(key)
        if isinstance(old, dict) and isinstance(value, dict) and value:
            result[key] = _corrected(old, value)
        elif key == "claims" and old and _are_tables(old) and _are_tables(value):
            by_id = [{str(row.get("id")): row for row in rows} for rows in (old, value)]
            result[key] = list(_corrected(*by_id).values())
        elif key in result and value in ("", [], {}):
            del result[key]
        else:
            result[key] = value
    return result


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(row, dict) for row in value)


def _changes(data: Mapping[str, Any], within: Keys = ()) -> Iterator[Change]:
    for key, value in data.items():
        keys = (*within, key)
        if keys == ("claims",):
            if not _are_tables(value):
                raise InputError("Nothing was saved. Begin each claim with [[claims]].")
            yield from (Change((key, str(row.get("id", ""))), row) for row in value)
        elif keys == ("systems",) and isinstance(value, dict):
            for name, table in value.items():
                if not isinstance(table, dict):
                    raise InputError("Nothing was saved. Begin a system with [systems.NAME].")
                parts = {k: table[k] for k in _OF_A_SYSTEM if k in table}
                if own := {k: entry for k, entry in table.items() if k not in parts}:
                    yield Change((key, name), own)
                yield from _changes(parts, (key, name))
        elif key in _BY_ENTRY and isinstance(value, dict):
            yield from (Change((*keys, name), entry) for name, entry in value.items())
        else:
            yield Change(keys, value)


def _applied(text: str, changes: Sequence[Change], removals: Sequence[str], named: str) -> Tables:
    tables, touched = Tables(text), []
    for path in removals:
        try:
            keys = tables.remove(path)
        except InputError as error:
            raise InputError(f"Nothing was saved: {error}") from None
        if keys[0] in _NOT_TO_CHANGE or keys[-1] == MARK:
            raise InputError(f"Nothing was saved: '{path}' is set by derive.")
        touched.append(keys)
    for change in changes:
        try:
            _apply(tables, change)
        except InputError as error:
            raise _Refused(change, f"{change.name}: {error}") from None
        touched.append(change.keys)
    for keys in touched:
        _mark(tables, keys)
    if "draft" in tables.document:
        # The short limits of a draft are for claims that nobody has looked over.
        tables.remove("draft")
    if "text" not in tables.document:
        tables.put(("text",), named)
    return tables


def _apply(tables: Tables, change: Change) -> None:
    if change.name in _NOT_TO_CHANGE:
        raise InputError("this key is set by derive; leave it out")
    if not change.is_claim:
        tables.put(change.keys, change.value)
        return
    name = change.keys[1]
    if not name:
        raise InputError("each claim needs an `id`")
    claim = {**change.value, "id": name}
    if claim.get("unsure") is False:
        claim |= {"unsure": "", "doubt": ""}
    if isinstance(claim.get("place"), str) and "; " in claim["place"]:
        claim["place"] = claim["place"].split("; ")  # as a passage over two pages shows it
    before = claim.pop("before", None)
    tables.put_claim(claim, None if before is None else str(before))
    stored = tables.claims[tables.ids.index(name)]
    if not stored.get("place"):
        raise InputError('add `place`, as it stands in square brackets in the text, or as "(2.4)"')


def _mark(tables: Tables, keys: Keys) -> None:
    """Mark what these keys belong to. A context belongs to the claims that use it."""
    document, marked = tables.document, []
    if keys[0] == "claims" and len(keys) > 1:
        marked = [keys[1]]
    elif keys[0] == "contexts" and len(keys) > 1:
        marked = [str(c.get("id")) for c in tables.claims if c.get("context") == keys[1]]
    elif keys[0] == "systems":
        if len(keys) > 1 and keys[1] in document.get("systems", ()):
            tables.put((*keys[:2], MARK), True)
    elif keys[0] in ("model", "control", *_OF_A_SYSTEM) and "model" in document:
        tables.put(("model", MARK), True)
    for name in marked:
        tables.put_claim({"id": name, MARK: True})


def _faults(error: InputError, ids: Sequence[str]) -> list[str]:
    """The loader's messages, each begun by its key, with a claim's id in place of its position."""

    def by_id(match: re.Match[str]) -> str:
        return f"claims.{ids[int(match[1]) - 1]}"

    parts = _FAULT.split(str(error))
    messages = parts[2::2] or parts[:1]
    return [re.sub(r"^claims\[(\d+)\]", by_id, message.rstrip()) for message in messages]


def _subject(fault: str, names: Iterable[str]) -> str | None:
    """The name that a message begins with. A name may hold dots, so it is the longest."""
    fitting = (name for name in names if re.match(rf"{re.escape(name)}[.:\[]", fault))
    return max(fitting, key=len, default=None)


def _culprits(
    faults: Sequence[str], changes: Sequence[Change], ids: Sequence[str]
) -> dict[Change, str]:
    """The changes that the messages point at."""
    by_name = {change.name: change for change in changes}
    names = [*by_name, *(f"claims.{name}" for name in ids)]
    subjects = ((_subject(fault, names), fault) for fault in reversed(faults))
    return {by_name[name]: fault for name, fault in subjects if name in by_name}


def _breaking(
    text: str,
    changes: Sequence[Change],
    removals: Sequence[str],
    named: str,
    load: Callable[[str], Paper],
    faults: Sequence[str],
) -> dict[Change, str]:
    """The change that spoils another part of the file: without it, that fault is gone."""
    known = Tables(text).ids
    for change in changes:
        if change.is_claim and change.keys[1] not in known and "name" not in change.value:
            continue
        rest = [other for other in changes if other is not change]
        try:
            tables = _applied(text, rest, removals, named)
        except _Refused:
            continue
        try:
            load(str(tables))
        except InputError as error:
            if faults[0] in _faults(error, tables.ids):
                continue
        return {change: f"{change.name}: it would break {faults[0]}"}
    return {}


def _left_broken(tables: Tables, faults: Sequence[str], load: Callable[[str], Paper]) -> str:
    """Every claim that the batch would leave unreadable, found by setting each aside in turn."""
    every = list(faults)
    names = [f"claims.{name}" for name in tables.ids]
    while broken := {name for fault in faults if (name := _subject(fault, names))}:
        for name in broken:
            tables.remove(name)
        try:
            load(str(tables))
            break
        except InputError as error:
            faults = _faults(error, tables.ids)
            every += faults
    lines = "\n".join(f"- {fault.splitlines()[0]}" for fault in every)
    return (
        f"Nothing was saved, since the paper file would not load:\n{lines}\n"
        'Mend these in the same call, or remove them: "claims.ID" removes one claim, and "claims" '
        'all. A system begins with [model] and [model.equations]; "model" removes the old one.'
    )
