"""Numbers as plain text, for the terminal."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any


def number(value: Any) -> str:
    match value:
        case bool():
            return str(value).lower()
        case str():
            return value
        case complex():
            if not value.imag:
                return f"{value.real:.7g}"
            sign = "-" if value.imag < 0 else "+"
            return f"{value.real:.7g} {sign} {abs(value.imag):.7g}i"
    return f"{float(value):.10g}"


def assignments(values: Mapping[Any, Any]) -> str:
    return ", ".join(f"{name}={number(value)}" for name, value in values.items())
