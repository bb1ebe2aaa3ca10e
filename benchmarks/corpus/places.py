"""Whether a claim stands where a label points."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

from derive.model.places import TextPlace, text_place
from derive.run.texts import read_text_only
from derive.source_text.places import text_places

Places = tuple[TextPlace, ...]

_ONE = re.compile(r"\s*(page \d+ at (?:-?\d+, ?){3}-?\d+|[^,]+)")
# The boxes of neighbouring lines may share this many points.
_LEADING = 3


def places(text: str) -> Places:
    """The places in a text that joins them with commas."""
    found = []
    for part in _ONE.findall(text):
        place = text_place(part)
        if place is None:
            raise ValueError(f"{part!r} is no place")
        found.append(place)
    return tuple(found)


def locator(document: Path) -> Callable[[str], Places]:
    """`places`, with each equation number turned into its lines or boxes, as labels have them."""
    # Reading takes seconds, and a draft names no number.
    text = cache(lambda: read_text_only(document).transcript)

    def located(place: TextPlace) -> list[TextPlace]:
        if not place.number:
            return [place]
        return [part for span in text().spans(place) for part in text_places(text().place_of(span))]

    return lambda named: tuple(part for place in places(named) for part in located(place))


def meet(these: Places, those: Places) -> bool:
    return any(_overlap(one, other) for one in these for other in those)


def _overlap(one: TextPlace, other: TextPlace) -> bool:
    if one.page != other.page or one.file != other.file:
        return False
    if not one.page:
        return one.first <= other.last and other.first <= one.last
    if not (one.box and other.box):
        return True
    left, top = (max(one.box[k], other.box[k]) for k in (0, 1))
    right, bottom = (min(one.box[k], other.box[k]) for k in (2, 3))
    return right > left and bottom - top > _LEADING
