"""Sorting what a page draws into rules and pictures."""

from __future__ import annotations

from dataclasses import dataclass, field

from derive.document.pdf.operators import numbers

Matrix = tuple[float, ...]
Rectangle = tuple[float, float, float, float]

IDENTITY: Matrix = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)
THICKEST_RULE = 2.5  # points
# Strokes that come this near to each other, in points, belong to one picture.
_NEAR = 4.0
# So many on a page are the points of a plot, and further ones join the one before.
_MOST_PICTURES = 300
# A path whose source is longer than this is no set of rules, and only its extent is read.
_LONGEST_RULING = 4000
_SEGMENTS = bytes.maketrans(b"mlcvyh", b"      ")


def product(first: Matrix, then: Matrix) -> Matrix:
    a, b, c, d, e, f = first
    p, q, r, s, t, u = then
    return (
        *(a * p + b * r, a * q + b * s, c * p + d * r, c * q + d * s),
        *(e * p + f * r + t, e * q + f * s + u),
    )


def inverse(matrix: Matrix) -> Matrix:
    a, b, c, d, e, f = matrix
    det = a * d - b * c
    return d / det, -b / det, -c / det, a / det, (c * f - d * e) / det, (b * e - a * f) / det


def mapped(rectangle: tuple[float, ...], matrix: Matrix) -> Rectangle:
    """The upright rectangle round the image of a rectangle."""
    x0, y0, x1, y1 = rectangle
    a, b, c, d, e, f = matrix
    return (
        e + min(a * x0, a * x1) + min(c * y0, c * y1),
        f + min(b * x0, b * x1) + min(d * y0, d * y1),
        e + max(a * x0, a * x1) + max(c * y0, c * y1),
        f + max(b * x0, b * x1) + max(d * y0, d * y1),
    )


def common(one: Rectangle, other: Rectangle) -> Rectangle:
    """The intersection. If there is none, its sides are in the wrong order."""
    left, top = max(one[0], other[0]), max(one[1], other[1])
    return left, top, min(one[2], other[2]), min(one[3], other[3])


def hull(rectangles: list[Rectangle]) -> Rectangle:
    lefts, tops, rights, bottoms = zip(*rectangles, strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)


def area(rectangle: Rectangle) -> float:
    return max(rectangle[2] - rectangle[0], 0) * max(rectangle[3] - rectangle[1], 0)


def holds(rectangle: Rectangle, x: float, y: float) -> bool:
    left, top, right, bottom = rectangle
    return left <= x <= right and top <= y <= bottom


def is_thin(rectangle: Rectangle) -> bool:
    return min(rectangle[2] - rectangle[0], rectangle[3] - rectangle[1]) <= THICKEST_RULE


@dataclass
class Path:
    """A path on the page: the extent of each part that has only upright sides, and of the rest."""

    upright: list[Rectangle] = field(default_factory=list)
    sides: list[Rectangle] = field(default_factory=list)
    curved: list[Rectangle] = field(default_factory=list)

    def add_rectangle(self, x: float, y: float, width: float, height: float, to: Matrix) -> None:
        left, top, right, bottom = box = mapped((x, y, x + width, y + height), to)
        self.upright.append(box)
        if is_thin(box):
            self.sides.append(box)
            return
        self.sides += [(left, top, right, top), (left, bottom, right, bottom)]
        self.sides += [(left, top, left, bottom), (right, top, right, bottom)]

    def add_segments(self, source: bytes, to: Matrix) -> None:
        is_curved = b"c" in source or b"v" in source or b"y" in source
        if is_curved or len(source) > _LONGEST_RULING:
            self._add_extent(numbers(source.translate(_SEGMENTS)), to)
            return
        for part in _subpaths(source):
            self._add_polygon(part, to)

    def _add_extent(self, values: list[float], to: Matrix) -> None:
        xs, ys = values[0::2], values[1::2]
        if ys:
            self.curved.append(mapped((min(xs), min(ys), max(xs), max(ys)), to))

    def _add_polygon(self, values: list[float], to: Matrix) -> None:
        starts = range(0, len(values) - 3, 2)
        sides = [mapped(tuple(values[start : start + 4]), to) for start in starts]
        if any(min(side[2] - side[0], side[3] - side[1]) > 0.15 for side in sides):
            self._add_slanted(sides)
        elif sides:
            self.sides += sides
            self.upright.append(hull(sides))

    def _add_slanted(self, sides: list[Rectangle]) -> None:
        """A drawn radical is parted into its tick and its bar."""
        left, top, right, _ = whole = hull(sides)
        along_top = [side for side in sides if side[3] < top + 1.5]
        rest = [side for side in sides if side[3] >= top + 1.5]
        if along_top and rest and len(sides) < 20:
            tick, bar = hull(rest), hull(along_top)
            if tick[2] < min(left + 15, right - 2) and abs(bar[0] - tick[2]) < 1.5:
                self.curved.append(tick)
                self.upright.append(bar)
                self.sides.append(bar)
                return
        self.curved.append(whole)


def _subpaths(source: bytes) -> list[list[float]]:
    """The corners of each polygon. The two numbers before an `m` begin the next."""
    polygons: list[list[float]] = [[]]
    *moves, last = source.split(b"m")
    for piece in moves:
        values = numbers(piece.translate(_SEGMENTS))
        polygons[-1] += values[:-2]
        polygons.append(values[-2:])
    polygons[-1] += numbers(last.translate(_SEGMENTS))
    return polygons


def add_to_pictures(pictures: list[Rectangle], new: Rectangle) -> None:
    """Adds a rectangle, joined with those that it touches."""
    left, top, right, bottom = new
    if pictures and common(pictures[-1], new) == new:
        return
    touched = [
        old
        for old in pictures
        if old[0] - _NEAR <= right
        and left <= old[2] + _NEAR
        and old[1] - _NEAR <= bottom
        and top <= old[3] + _NEAR
    ]
    if not touched and len(pictures) >= _MOST_PICTURES:
        touched = pictures[-1:]
    for old in touched:
        pictures.remove(old)
    pictures.append(hull([new, *touched]))
