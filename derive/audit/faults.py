"""Unexpected exceptions in an audit. Each is our fault, and costs only the step that it ended."""

from __future__ import annotations

import os
import traceback
from collections.abc import Collection

from derive.errors import fault_message


class Faults:
    """The first fault met on each claim."""

    def __init__(self) -> None:
        self._messages: dict[str, str] = {}

    def record(self, claim: str, doing: str, error: Exception) -> str:
        """Note that `error` ended a step on this claim, and return the words for it."""
        if os.environ.get("DERIVE_DEBUG"):
            traceback.print_exception(error)
        message = f"{fault_message(error)} while {doing}"
        self._messages.setdefault(claim, message)
        return message

    def __bool__(self) -> bool:
        return bool(self._messages)

    def of(self, claim: str) -> str:
        return self._messages.get(claim, "")

    def outside(self, claims: Collection[str]) -> list[str]:
        """The faults met on any other claims, each with the name of its claim."""
        others = (name for name in self._messages if name not in claims)
        return [f"{self._messages[name]}, on claim {name}" for name in others]
