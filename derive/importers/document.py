"""A drafted paper file, and its layout as TOML that a person will go on to edit."""

from __future__ import annotations

import numbers
import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, InlineTable, Item, Key, KeyType, SingleKey, String, Table

from derive.errors import InputError

COMMENT = "#"
_WIDTH = 100
# A list of names or numbers no longer than this stays on one line, however many there are.
_SHORT_ITEM = 20
# Deeper tables are written inline, apart from these, which read better with one entry a line.
_OWN_SECTIONS = {"equations", "functions", "definitions"}
_GROUPS_OF_SECTIONS = {("scenarios",), ("contexts",), ("equilibria",), ("systems",)}
_EMPTY: tuple[object, ...] = (None, "", [], {}, ())
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


@dataclass
class Draft:
    """`tables` is the paper file as TOML would load it. In any table, the key "#" holds comments.

    `warnings` is what the user must know even without opening the draft. `closing` comments go at
    the end. `applied` names the settings that went into a model file's draft.
    """

    tables: dict[str, Any]
    warnings: list[str] = field(default_factory=list)
    closing: list[str] = field(default_factory=list)
    applied: list[str] = field(default_factory=list)

    def toml(self) -> str:
        document = tomlkit.document()
        _fill(document, self.tables, ())
        document.add(tomlkit.nl())
        _add_comments(document, self.closing)
        return document.as_string().strip() + "\n"


def _fill(
    target: tomlkit.TOMLDocument | Table, table: Mapping[str, Any], path: tuple[str, ...]
) -> None:
    """Add the comments of `table`, then its plain entries, then its sections."""
    entries = {key: value for key, value in table.items() if _is_written(key, value)}
    sections = {key: value for key, value in entries.items() if _is_section(key, value, path)}
    _add_comments(target, table.get(COMMENT, ()))
    for key, value in entries.items():
        if key not in sections:
            target.add(_key(key), _wrapped(key, _item(value)))
    for key, value in sections.items():
        if isinstance(value, Mapping):
            target.add(_key(key), _section(value, (*path, key)))
        else:
            target.add(_key(key), AoT([_section(row, (*path, key)) for row in value]))


def _is_written(key: str, value: object) -> bool:
    if key == "nonzero":  # an empty list there names the origin
        return True
    return key != COMMENT and value not in _EMPTY


def _is_section(key: str, value: object, path: tuple[str, ...]) -> bool:
    if path[:1] == ("systems",) and len(path) > 1:
        return isinstance(value, Mapping) and _is_section_of_a_system(key, path[2:])
    at_top = not path
    if isinstance(value, Mapping):
        return at_top or path in _GROUPS_OF_SECTIONS or key in _OWN_SECTIONS
    return at_top and isinstance(value, list | tuple) and isinstance(value[0], Mapping)


def _is_section_of_a_system(key: str, path: tuple[str, ...]) -> bool:
    """A further system is laid out as the main one is. `path` begins inside the system."""
    return (
        path in _GROUPS_OF_SECTIONS or (*path, key) in _GROUPS_OF_SECTIONS or key in _OWN_SECTIONS
    )


def _section(table: Mapping[str, Any], path: tuple[str, ...]) -> Table:
    section = tomlkit.table()
    _fill(section, table, path)
    return section


def _add_comments(target: tomlkit.TOMLDocument | Table, comments: Iterable[str]) -> None:
    for comment in comments:
        lines = textwrap.wrap(_CONTROL.sub(" ", comment), _WIDTH - 2, subsequent_indent="  ")
        for line in lines or [""]:
            target.add(tomlkit.comment(line))


def _wrapped(key: str, item: Item) -> Item:
    """A list of formulas that overflows its line gets a line for each."""
    if isinstance(item, Array):
        overflows = len(f"{key} = {item.as_string()}") > _WIDTH
        has_long_items = any(len(tomlkit.item(entry).as_string()) > _SHORT_ITEM for entry in item)
        item.multiline(overflows and has_long_items)
    return item


def _is_latex(text: str) -> bool:
    """Such text goes in single quotes where it can, so that no backslash needs doubling."""
    return "\\" in text and not _CONTROL.search(text)


def _key(key: str) -> Key:
    if _is_latex(key) and "'" not in key:
        return SingleKey(key, KeyType.Literal)
    return tomlkit.key(key)


def _string(text: str) -> String:
    if _is_latex(text):
        if "'" not in text:
            return tomlkit.string(text, literal=True)
        if "'''" not in text and not text.endswith("'"):
            return tomlkit.string(text, literal=True, multiline=True)
    return tomlkit.string(text)


def _inline_table(table: Mapping[Any, object]) -> InlineTable:
    inline = tomlkit.inline_table()
    for key, value in table.items():
        if value not in _EMPTY:
            item = _item(value)
            if not inline:
                item.trivia.indent = " "
            inline.add(_key(str(key)), item)
    inline.add(tomlkit.ws(" "))
    return inline


def _item(value: object) -> Item:
    match value:
        case str():
            return _string(value)
        case bool():
            return tomlkit.item(value)
        case numbers.Integral():
            return tomlkit.item(int(value))
        case numbers.Rational():
            return _string(str(value))
        case numbers.Real():
            return tomlkit.item(float(value))
        case Mapping():
            return _inline_table(value)
        case list() | tuple():
            array = tomlkit.array()
            array.extend(_item(entry) for entry in value)
            return array
    raise InputError(f"{value!r} cannot stand in a paper file.")
