"""Naming the kinds of model that we do not handle, in text that could not be read."""

from __future__ import annotations

import re
from collections.abc import Iterable

from derive.notation.names import key

MAP = "a map (difference equation) is not supported; give each variable's time derivative"
FRACTIONAL = "a fractional derivative is not supported; give each variable's first time derivative"
HIGHER_ORDER = "a higher derivative is not supported; add a variable for each lower one"
DIFFUSION = (
    "diffusion and other partial derivatives are not supported; "
    "without them the model is that of the spatially uniform states"
)
FORCING = (
    "seasonal forcing and other terms that depend on the time are not supported: "
    "time may appear only as in x(t) or x(t - tau), with x a variable; "
    "for a periodic delay, use `modulate` in a scenario"
)

# A variable, which the group `x` must be. The first pattern that fits names the construct.
_X = r"(?<![\w\\])(?P<x>\\?[^\W\d_]+\d*(?:_\{?\d+\}?)?)"
_STEP = r"[nkt]\s*\+\s*1"
_ORDER = r"\^\s*\{?\(?\s*(?:\\?[^\W\d]|\d*\.\d|\d/\d)"
_PATTERNS = (
    (r"\\partial|∂|\\nabla|∇|\b(?i:laplacian|laplace|nabla|del2|div|grad)\b", DIFFUSION),
    (rf"(?:\\?Delta|[Δ∆]|\\triangle)\s*[*({{]?\s*(?:{_X}|(?<=[Δ∆])\w)", DIFFUSION),
    (rf"{_X}_\{{?(?:xx|yy|zz|rr)\b", DIFFUSION),
    (rf"{_X}\s*\(\s*(?:[xyzr]\s*,\s*)+t\b|\w\s*\(\s*t\s*,\s*[xyzr]\s*\)", DIFFUSION),
    (r"\bd\s*\^\s*\{?2\}?[^/]{1,20}?(?:/|\}\s*\{)\s*d\s*[xyzr]\b", DIFFUSION),
    (r"\bd\s*\^\s*\{?\d\}?(?![./\d]).{1,20}?d\s*t\b", HIGHER_ORDER),
    (rf"\bd\s*{_ORDER}.{{1,40}}?d\s*t\b", FRACTIONAL),
    (
        rf"(?:(?:\{{\}})?(?:[_^](?:\{{\w*\}}|\w)\s*)+|\b[cC]?)D\}}?(?:_\{{[^{{}}]*\}}|_\w)?{_ORDER}",
        FRACTIONAL,
    ),
    (r"\b(?i:caputo)", FRACTIONAL),
    (rf"{_X}\s*(?:_\s*[{{(]?|[(\[])\s*(?:{_STEP}|[nk]\b)", MAP),
    (rf"{_X}_\{{?t\b", MAP),
    (r"(?:sin|cos)\s*(?:\\left)?[({\\][^()]{0,40}?(?<![_a-z]{2})t\b", FORCING),
)


def construct_at(text: str, position: int, variables: Iterable[str]) -> str | None:
    """The refusal for an unsupported construct that covers this position of a formula."""
    known = set(map(key, variables))
    start = max(position - 80, 0)
    for pattern, message in _PATTERNS:
        for match in re.compile(pattern).finditer(text, start, position + 80):
            subject = match.groupdict().get("x")
            is_of_a_variable = subject is None or key(subject) in known
            if is_of_a_variable and match.start() <= position < match.end():
                return message
    return None


def construct_in_key(text: str) -> str | None:
    """The refusal for an unsupported construct on the left-hand side of an equation."""
    for pattern, message in _PATTERNS:
        if re.search(pattern, text[:200]):
            return message
    return None


def is_next_step(name: str, others: Iterable[str]) -> bool:
    """Whether this is x_{n+1} with no x_n among the others, which would make it part of a chain."""
    present, count = re.subn(r"(?<=[{(,])(\s*[nkt])\s*\+\s*1(?=\s*[})])", r"\1", name)
    return count > 0 and key(present) not in map(key, others)
