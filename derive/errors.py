"""The failures that a caller may want to tell apart."""

from __future__ import annotations


class DeriveError(Exception):
    """A failure whose message is meant for the user, without a traceback."""


class InputError(DeriveError):
    """The input is wrong or past a limit. The message names the place and the remedy."""


class CrossCheckError(DeriveError):
    """Two of our own methods disagree: a fault in `derive`, never in the paper."""


class OutOfBudget(DeriveError):
    """A step ran out of time or size. Callers say so in the result and go on."""
