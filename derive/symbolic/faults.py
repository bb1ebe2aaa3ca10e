"""Unexpected exceptions in deriving or confirming. Each is ours, and costs only its own step."""

from __future__ import annotations

import os
import traceback

from derive.errors import DeriveError, fault_message


class StepFaults:
    """The faults met in one `stage`, such as "the derivation". One that recurs is listed once."""

    def __init__(self, stage: str) -> None:
        self.stage = stage
        self._steps: dict[str, str] = {}

    def record(self, step: str, error: Exception) -> str:
        """Note that `error` ended the step, and return the words for it.

        An error that is meant for the user, such as a `CrossCheckError`, is raised again.
        """
        if isinstance(error, DeriveError):
            raise error
        return self._note(step, error)

    def _note(self, step: str, error: Exception) -> str:
        if os.environ.get("DERIVE_DEBUG"):
            traceback.print_exception(error)
        message = fault_message(error)
        self._steps.setdefault(message, step)
        return message

    @property
    def lines(self) -> tuple[str, ...]:
        return tuple(f"{self.stage} ({step}): {message}" for message, step in self._steps.items())
