"""A drafted paper file, and its text: TOML that a person will go on to edit."""

from __future__ import annotations

import json
import numbers
import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from derive.errors import InputError

COMMENT = "#"
_WIDTH = 100
# Deeper tables are written inline, apart from these, which read better with one entry a line.
_OWN_SECTIONS = {"equations", "functions", "definitions"}
_EMPTY: tuple[object, ...] = (None, "", [], {}, ())
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


@dataclass
class Draft:
    """`tables` is the paper file as TOML would load it. In any table, the key "#" holds comments.

    `warnings` is what the user must know even without opening the draft. `closing` comments go at
    the end.
    """

    tables: dict[str, Any]
    warnings: list[str] = field(default_factory=list)
    closing: list[str] = field(default_factory=list)

    def toml(self) -> str:
        lines = [*_table(self.tables, ()), "", *_comments(self.closing)]
        return "\n".join(lines).strip() + "\n"


def _table(table: Mapping[str, Any], path: tuple[str, ...], header: str = "") -> Iterator[str]:
    entries = {
        k: v for k, v in table.items() if k != COMMENT and (k == "nonzero" or v not in _EMPTY)
    }
    nested = {k: v for k, v in entries.items() if _is_section(k, v, path)}
    if header and (len(nested) < len(entries) or not nested):
        yield from ("", header)
    yield from _comments(table.get(COMMENT, ()))
    for key, value in entries.items():
        if key not in nested:
            yield from _entry(key, value)
    for key, value in nested.items():
        name = ".".join(map(_key, (*path, key)))
        if isinstance(value, Mapping):
            yield from _table(value, (*path, key), f"[{name}]")
        else:
            for item in value:
                yield from _table(item, (*path, key), f"[[{name}]]")


def _is_section(key: str, value: object, path: tuple[str, ...]) -> bool:
    if isinstance(value, Mapping):
        return not path or path in (("scenarios",), ("equilibria",)) or key in _OWN_SECTIONS
    return not path and isinstance(value, list | tuple) and isinstance(value[0], Mapping)


def _entry(key: str, value: object) -> Iterator[str]:
    line = f"{_key(key)} = {_value(value)}"
    if (
        len(line) > _WIDTH
        and isinstance(value, list)
        and value
        and max(map(len, map(_value, value))) > 20
    ):
        yield from (f"{_key(key)} = [", *(f"    {_value(item)}," for item in value), "]")
    else:
        yield line


def _comments(comments: Any) -> Iterator[str]:
    for comment in comments:
        lines = textwrap.wrap(_CONTROL.sub(" ", comment), _WIDTH - 2, subsequent_indent="  ")
        yield from (f"# {line}".rstrip() for line in lines or [""])


def _key(key: str) -> str:
    if re.fullmatch(r"[A-Za-z0-9_-]+", key):
        return key
    return _escaped(key) if "'" in key else _string(key)


def _string(text: str) -> str:
    """Single quotes wherever there is LaTeX, so that no backslash needs doubling."""
    if "\\" in text and not _CONTROL.search(text):
        if "'" not in text:
            return f"'{text}'"
        if "'''" not in text and not text.endswith("'"):
            return f"'''{text}'''"
    return _escaped(text)


def _escaped(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _value(value: object) -> str:
    match value:
        case str():
            return _string(value)
        case bool():
            return str(value).lower()
        case numbers.Integral():
            return str(int(value))
        case numbers.Rational():
            return _string(str(value))
        case numbers.Real():
            return repr(float(value))
        case Mapping():
            pairs = (f"{_key(str(k))} = {_value(v)}" for k, v in value.items() if v not in _EMPTY)
            return f"{{ {', '.join(pairs)} }}"
        case list() | tuple():
            return f"[{', '.join(map(_value, value))}]"
    raise InputError(f"{value!r} cannot stand in a paper file.")
