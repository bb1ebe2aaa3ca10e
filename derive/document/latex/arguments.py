"""Moving past the arguments of a command, in text whose macros are expanded."""

from __future__ import annotations

import re

from derive.document import groups

# Beamer's list of the slides on which something shows: <2->.
_OVERLAY = re.compile(r"<[\d+.,|@a-z -]{1,20}>")
# The options of an unknown command, or the length after \vskip.
_SETTING = re.compile(r"\[[^\]$\\]{0,200}\]|(?<=skip) ?-?[\d.]+ ?(?:pt|cm|mm|em|ex|in)")


def arguments(text: str, position: int, count: int) -> tuple[list[str], int]:
    """So many arguments, without any optional ones, and the position after them."""
    values = []
    for _ in range(count):
        position = after_options(text, position)
        value, position = groups.argument(text, position) or ("", position)
        values.append(value.strip())
    return values, position


def after_overlay(text: str, position: int) -> int:
    overlay = _OVERLAY.match(text, position)
    return overlay.end() if overlay else position


def after_options(text: str, position: int) -> int:
    position = after_overlay(text, position)
    while option := groups.option(text, position):
        position = option[1]
    return position


def after_setting(text: str, position: int) -> int:
    """Past what only sets the look of an unknown command. Its arguments stay, as text."""
    setting = _OVERLAY.match(text, position) or _SETTING.match(text, position)
    return setting.end() if setting else position
