"""Numerical confirmation of the derivation, by routes that start from the right-hand side."""

from derive.confirm.confirmation import Confirmation, confirm

__all__ = ["Confirmation", "confirm"]
