"""Following the operations of a page, to find where its glyphs, rules and pictures land.

The graphics and text states are those of ISO 32000-1, 8.4 and 9.3.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

from pypdf.generic import StreamObject

from derive.document.pdf import drawing, objects
from derive.document.pdf.drawing import IDENTITY, Matrix, Rectangle, mapped, product
from derive.document.pdf.fonts.font import Font
from derive.document.pdf.operators import operations
from derive.document.pdf.refusals import Allowance, damaged

_INVISIBLE = (3, 7)
_FILL_AND_STROKE = 2
_DEEPEST_FORM = 20
_MOST_SAVED_STATES = 100_000
_OVERHANG = 2  # points by which the origin of a glyph that shows may lie outside the clip
# A form that is longer than this, and holds no text and no other object, is a plot.
_LONGEST_DRAWING = 20_000
_MOST_LETTERING = 1_000  # glyphs in a figure


class Placed(NamedTuple):
    """A code of a font, with the matrix from its em square to the page."""

    font: Font
    code: int
    matrix: Matrix
    stroked: bool


@dataclass
class _State:
    matrix: Matrix
    clip: Rectangle
    line_width: float = 1.0
    fills_white: bool = False
    strokes_white: bool = False
    is_translucent: bool = False
    font: Font | None = None
    size: float = 0.0
    letter_space: float = 0.0
    word_space: float = 0.0
    stretch: float = 1.0
    leading: float = 0.0
    rise: float = 0.0
    mode: float = 0.0


class Painter:
    """Collects what one page shows. `hidden` counts glyphs that are laid out but not painted."""

    def __init__(
        self, matrix: Matrix, sheet: Rectangle, font_of: Callable[[Any], Font], allowance: Allowance
    ) -> None:
        self.placed: list[Placed] = []
        self.rules: list[Rectangle] = []
        self.pictures: list[Rectangle] = []
        self.images: list[Rectangle] = []
        self.hidden = 0
        self.is_intact = True
        self._sheet = sheet
        self._font_of = font_of
        self._allowance = allowance
        self._state = _State(matrix, sheet)
        self._saved: list[_State] = []
        self._shaded: list[Rectangle] = []
        self._path = drawing.Path()
        self._clips = False
        self._text = self._line = IDENTITY
        self._resources: Any = None
        self._forms: list[int] = []
        self._curves = 0

    def paint_page(self, page: Any) -> None:
        self._allowance.turn_page()
        parts = objects.array(page, "/Contents")
        if "/Contents" in page and objects.entry(page, "/Contents", list) is None:
            parts = [objects.entry(page, "/Contents", StreamObject)]
        self._run(b"\n".join(map(self._unpacked, parts)), objects.entry(page, "/Resources", dict))

    def _unpacked(self, stream: Any) -> bytes:
        is_stream = isinstance(stream, StreamObject)
        content, is_intact = objects.unpacked(stream) if is_stream else (b"", False)
        self.is_intact &= is_intact
        self._allowance.spend(len(content))
        return content

    def _run(self, stream: bytes, resources: Any) -> None:
        outer, self._resources = self._resources, resources
        for operator, operands in operations(stream):
            if operator not in _OPERATORS:
                continue
            act, kinds = _OPERATORS[operator]
            if kinds is None:
                act(self, operands)
            elif tuple(map(type, operands)) == kinds:
                act(self, *operands)
        self._resources = outer

    def _resource(self, kind: str, name: str) -> Any:
        return objects.entry(objects.entry(self._resources, kind, dict), name, dict)

    def _save(self) -> None:
        if len(self._saved) > _MOST_SAVED_STATES:
            raise damaged("a page never ends what it begins")
        self._saved.append(copy(self._state))

    def _restore(self) -> None:
        if self._saved:
            self._state = self._saved.pop()

    def _transform(self, *matrix: float) -> None:
        self._state.matrix = product(matrix, self._state.matrix)

    def _set_parameters(self, name: str) -> None:
        parameters = self._resource("/ExtGState", name)
        self._state.line_width = objects.number(parameters, "/LW", self._state.line_width)
        blends = objects.entry(parameters, "/BM", str, "/Normal") != "/Normal"
        if blends or objects.number(parameters, "/ca", 1) < 1:
            self._state.is_translucent = True

    def _begin_text(self) -> None:
        self._text = self._line = IDENTITY

    def _set_font(self, name: str, size: float) -> None:
        self._state.font = self._font_of(self._resource("/Font", name))
        self._state.size = size

    def _set_text_matrix(self, *matrix: float) -> None:
        self._text = self._line = matrix

    def _move(self, x: float, y: float) -> None:
        a, b, c, d, e, f = self._line
        self._text = self._line = (a, b, c, d, e + x * a + y * c, f + x * b + y * d)

    def _move_and_lead(self, x: float, y: float) -> None:
        self._state.leading = -y
        self._move(x, y)

    def _next_line(self) -> None:
        self._move(0, -self._state.leading)

    def _show_on_next_line(self, string: bytes) -> None:
        self._next_line()
        self._show([string])

    def _show_spaced(self, word_space: float, letter_space: float, string: bytes) -> None:
        self._state.word_space, self._state.letter_space = word_space, letter_space
        self._show_on_next_line(string)

    def _show(self, items: list[Any]) -> None:
        state, font = self._state, self._state.font
        if font is None:
            return
        a, b, c, d, e, f = product(self._text, state.matrix)
        size, stretch = state.size, state.stretch
        em = (a * size * stretch, b * size * stretch, c * size, d * size)
        e, f = e + c * state.rise, f + d * state.rise
        stroked = state.mode == _FILL_AND_STROKE
        shift = 0.0
        for item in items:
            if isinstance(item, float):
                shift -= item / 1000 * size * stretch
            elif isinstance(item, bytes):
                self._allowance.add_glyphs(len(item) // font.code_length)
                for code in font.codes(item):
                    x, y = e + shift * a, f + shift * b
                    if state.mode in _INVISIBLE:
                        self.hidden += 1
                    elif self._shows(x, y):
                        self.placed.append(Placed(font, code, (*em, x, y), stroked))
                    shift += (font.width(code) * size + state.letter_space) * stretch
                    if code == 32 and font.code_length == 1:
                        shift += state.word_space * stretch
        a, b, c, d, e, f = self._text
        self._text = (a, b, c, d, e + shift * a, f + shift * b)

    def _shows(self, x: float, y: float) -> bool:
        """Whether a glyph with this origin is seen. A white one needs a shaded ground."""
        left, top, right, bottom = self._state.clip
        if not (left - _OVERHANG <= x <= right and top - _OVERHANG <= y <= bottom + _OVERHANG):
            return False
        if not self._state.fills_white:
            return True
        return any(drawing.holds(ground, x, y) for ground in self._shaded[-50:] + self.pictures)

    def _add_segments(self, source: bytes) -> None:
        self._path.add_segments(source, self._state.matrix)

    def _add_rectangle(self, x: float, y: float, width: float, height: float) -> None:
        self._path.add_rectangle(x, y, width, height, self._state.matrix)

    def _clip(self) -> None:
        self._clips = True

    def _paint(self, fill: bool, stroke: bool) -> None:
        path, state = self._path, self._state
        fill, stroke = fill and not state.fills_white, stroke and not state.strokes_white
        if fill or stroke:
            for box in path.curved:
                self._add_picture(box)
        if fill:
            for box in path.upright:
                self._add_bar(box)
        if stroke:
            a, b, c, d, _, _ = state.matrix
            half = max(state.line_width * math.sqrt(abs(a * d - b * c)), 0.1) / 2
            for left, top, right, bottom in path.sides:
                if right - left >= bottom - top:
                    self._add_bar((left, top - half, right, bottom + half))
                else:
                    self._add_bar((left - half, top, right + half, bottom))
        if self._clips and (path.upright or path.curved):
            state.clip = drawing.common(state.clip, drawing.hull(path.upright + path.curved))
        self._path, self._clips = drawing.Path(), False

    def _visible(self, box: Rectangle) -> Rectangle | None:
        left, top, right, bottom = box = drawing.common(box, self._state.clip)
        return box if left <= right and top <= bottom else None

    def _add_bar(self, box: Rectangle) -> None:
        if not (shown := self._visible(box)):
            return
        if drawing.is_thin(shown):
            self.rules.append(shown)
        else:
            self._shaded.append(shown)

    def _add_picture(self, box: Rectangle) -> None:
        if shown := self._visible(box):
            self._curves += 1
            drawing.add_to_pictures(self.pictures, shown)

    def _add_image(self, is_opaque: bool = False) -> None:
        """A rule is often an image of one pixel."""
        box = mapped((0, 0, 1, 1), self._state.matrix)
        if drawing.is_thin(box):
            self._add_bar(box)
        elif shown := self._visible(box):
            self.images.append(shown)
            self._add_picture(shown)
            if is_opaque and self._fills_the_page(shown):
                self._cover(shown)

    def _fills_the_page(self, box: Rectangle) -> bool:
        return drawing.area(box) > 0.7 * drawing.area(self._sheet)

    def _cover(self, box: Rectangle) -> None:
        """Some scans hide their recognised text by painting the picture over it."""
        shown = [glyph for glyph in self.placed if not drawing.holds(box, *glyph.matrix[4:])]
        self.hidden += len(self.placed) - len(shown)
        self.placed = shown

    def _add_object(self, name: str) -> None:
        target = self._resource("/XObject", name)
        if not isinstance(target, StreamObject):
            return
        if objects.entry(target, "/Subtype", str) == "/Image":
            is_masked = any(key in target for key in ("/SMask", "/Mask", "/ImageMask"))
            self._add_image(is_opaque=not is_masked and not self._state.is_translucent)
        elif id(target) not in self._forms and len(self._forms) < _DEEPEST_FORM:
            self._add_form(target)

    def _add_form(self, form: StreamObject) -> None:
        outer = self._state, self._saved, self._text, self._line
        self._state, self._saved = copy(self._state), []
        self._transform(*(objects.floats(form, "/Matrix", 6) or IDENTITY))
        if bounds := objects.floats(form, "/BBox", 4):
            self._state.clip = drawing.common(self._state.clip, mapped(bounds, self._state.matrix))
        frame, curves, glyphs = self._state.clip, self._curves, len(self.placed)
        stream = self._unpacked(form)
        if len(stream) > _LONGEST_DRAWING and b"BT" not in stream and b"Do" not in stream:
            self._add_picture(frame)
        else:
            self._forms.append(id(form))
            self._run(stream, objects.entry(form, "/Resources", dict, self._resources))
            self._forms.pop()
        # An included figure is one picture, with its axes and labels. But a page can be a form.
        is_figure = self._curves > curves and len(self.placed) - glyphs < _MOST_LETTERING
        if is_figure and not self._fills_the_page(frame):
            drawing.add_to_pictures(self.pictures, frame)
        self._state, self._saved, self._text, self._line = outer


def _setter(name: str, scale: float = 1.0) -> Callable[[Painter, float], None]:
    return lambda painter, value: setattr(painter._state, name, value * scale)


def _colour(name: str, grey: bool) -> Callable[[Painter, list[Any]], None]:
    """One component is a grey only for `g` and `G`: otherwise it may be the tint of an ink."""

    def set_colour(painter: Painter, values: list[Any]) -> None:
        is_white = values in ([1, 1, 1], [0, 0, 0, 0]) or (grey and values == [1])
        setattr(painter._state, name, is_white)

    return set_colour


_ONE, _TWO, _FOUR, _SIX = ((float,) * count for count in (1, 2, 4, 6))
# What each operator does, and the types of its operands. With others it is passed over.
_OPERATORS: dict[bytes, tuple[Callable[..., None], tuple[type, ...] | None]] = {
    b"q": (lambda painter, _: painter._save(), None),
    b"Q": (lambda painter, _: painter._restore(), None),
    b"cm": (Painter._transform, _SIX),
    b"gs": (Painter._set_parameters, (str,)),
    b"w": (_setter("line_width"), _ONE),
    b"g": (_colour("fills_white", grey=True), None),
    b"G": (_colour("strokes_white", grey=True), None),
    **dict.fromkeys(b"rg k sc scn cs".split(), (_colour("fills_white", grey=False), None)),
    **dict.fromkeys(b"RG K SC SCN CS".split(), (_colour("strokes_white", grey=False), None)),
    b"BT": (Painter._begin_text, ()),
    b"Tf": (Painter._set_font, (str, float)),
    b"Tc": (_setter("letter_space"), _ONE),
    b"Tw": (_setter("word_space"), _ONE),
    b"Tz": (_setter("stretch", 0.01), _ONE),
    b"TL": (_setter("leading"), _ONE),
    b"Ts": (_setter("rise"), _ONE),
    b"Tr": (_setter("mode"), _ONE),
    b"Tm": (Painter._set_text_matrix, _SIX),
    b"Td": (Painter._move, _TWO),
    b"TD": (Painter._move_and_lead, _TWO),
    b"T*": (Painter._next_line, ()),
    b"Tj": (Painter._show, None),
    b"TJ": (Painter._show, (list,)),
    b"'": (Painter._show_on_next_line, (bytes,)),
    b'"': (Painter._show_spaced, (float, float, bytes)),
    b"path": (Painter._add_segments, (bytes,)),
    b"re": (Painter._add_rectangle, _FOUR),
    **dict.fromkeys(b"W W*".split(), (Painter._clip, ())),
    b"n": (lambda painter: painter._paint(fill=False, stroke=False), ()),
    **dict.fromkeys(b"f F f*".split(), (lambda p: p._paint(fill=True, stroke=False), ())),
    **dict.fromkeys(b"S s".split(), (lambda p: p._paint(fill=False, stroke=True), ())),
    **dict.fromkeys(b"B B* b b*".split(), (lambda p: p._paint(fill=True, stroke=True), ())),
    b"Do": (Painter._add_object, (str,)),
    b"ID": (lambda painter, _: painter._add_image(), None),
}
