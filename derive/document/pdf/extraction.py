"""The glyphs, rules and pictures of each page of a PDF."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from pypdf import PdfReader

from derive.document.pdf import assembly, legibility
from derive.document.pdf.fonts.decoding import Character, decode
from derive.document.pdf.fonts.encodings import BAR
from derive.document.pdf.fonts.font import Font
from derive.document.pdf.glyphs import Glyph, Page
from derive.document.pdf.opening import open_pdf, view
from derive.document.pdf.painter import Painter, Placed
from derive.document.pdf.refusals import Allowance, Refusal, damaged
from derive.document.pieces import Box
from derive.errors import InputError

_BRACKETS = frozenset("()[]{}|‖⟨⟩√")
_SMALLEST_TYPE, _LARGEST_TYPE = 0.1, 1000  # points
_LARGEST_PAGE = 14_400  # points (ISO 32000-1, C.2)


def read_pages(path: Path, warnings: list[str] | None = None) -> list[Page]:
    """Adds to `warnings` what could not be read. A file that is refused raises `InputError`."""
    try:
        painted = paint(open_pdf(path))
        notes = _damage_warnings(painted) + legibility.scan_warnings(painted)
        pages = _with_glyphs(painted)
        notes += legibility.font_warnings(pages) + legibility.sideways_warnings(painted)
    except Refusal as refusal:
        raise InputError(f"{path} {refusal}") from None
    for page, painter in painted:
        if not painter.is_intact:
            page.glyphs = [replace(glyph, doubt="its page is damaged") for glyph in page.glyphs]
    if warnings is not None:
        warnings += notes
    return pages


def _damage_warnings(painted: list[tuple[Page, Painter]]) -> list[str]:
    broken = [page.number for page, painter in painted if not painter.is_intact]
    if len(broken) > len(painted) / 2:
        raise damaged("its pages cannot be unpacked")
    return [f"page {number} is damaged, and may have been read only in part" for number in broken]


def _with_glyphs(painted: list[tuple[Page, Painter]]) -> list[Page]:
    used: dict[Font, set[int]] = {}
    for _, painter in painted:
        for font, code, matrix, _ in painter.placed:
            if font not in used:
                used[font] = set()
                is_upside_down = matrix[0] > 0 and matrix[3] > 0
                font.upward = -1 if font.drawn and is_upside_down else 1
            used[font].add(code)
    characters = decode(used)
    for page, painter in painted:
        for placed in painter.placed:
            _add_glyph(page, placed, characters[placed.font, placed.code])
        assembly.assemble(page)
    return [page for page, _ in painted]


def paint(reader: PdfReader) -> list[tuple[Page, Painter]]:
    """Each page without its glyphs, which can be decoded only when all their uses are known."""
    fonts: dict[int, Font] = {}

    def font_of(dictionary: Any) -> Font:
        if id(dictionary) not in fonts:
            fonts[id(dictionary)] = Font(dictionary)
        return fonts[id(dictionary)]

    allowance = Allowance()
    painted = []
    for number, source in enumerate(reader.pages, 1):
        matrix, sheet = view(source)
        if not all(abs(edge) <= _LARGEST_PAGE for edge in sheet):
            raise damaged(f"page {number} is larger than a page can be")
        painter = Painter(matrix, sheet, font_of, allowance)
        painter.paint_page(source)
        page = Page(number, sheet[2], sheet[3])
        page.rules = [Box(number, *rule) for rule in painter.rules]
        page.pictures = [Box(number, *picture) for picture in painter.pictures]
        painted.append((page, painter))
    return painted


def _is_near_its_origin(ink: Box, x: float, y: float, advance: float) -> bool:
    """A damaged number can make a glyph so large that no search round it would end."""
    reaches = (ink.left - x, ink.right - x, ink.top - y, ink.bottom - y, advance)
    return all(abs(reach) < _LARGEST_TYPE for reach in reaches)


def _add_glyph(page: Page, placed: Placed, character: Character) -> None:
    font, code, (a, b, c, d, x, y), stroked = placed
    (text, italic, bold, alphabet), (left, bottom, right, top), maths, doubt, em = character
    advance = font.width(code) * a
    a, c, d = a * em, c * em, d * em * font.upward
    if text == "−":
        # At code 0, some writers give it the width of a missing glyph.
        advance = max(advance, right * a)
    is_level = a > 0 and d < 0 and abs(b * em) < 0.02 * a
    if not is_level or not text:
        return
    ink = Box(
        page.number, x + left * a + bottom * c, y + top * d, x + right * a + top * c, y + bottom * d
    )
    if not (_SMALLEST_TYPE < -d < _LARGEST_TYPE and _is_near_its_origin(ink, x, y, advance)):
        return
    if text == BAR:
        assembly.add_bar(page.rules, ink)
        return
    # A writer without the italic or the bold font leans the upright one, or strokes its outline.
    italic, bold = italic or c > -0.1 * d, bold or stroked
    # A bracket may be a small one, stretched.
    size = min(a, -d) if text in _BRACKETS else -d
    glyph = Glyph(text, x, y, advance, size, ink, font.name, italic, bold, alphabet, maths, doubt)
    page.glyphs.append(glyph)
