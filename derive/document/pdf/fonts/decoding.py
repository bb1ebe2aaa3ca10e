"""Deciding which character each code of a font shows.

A glyph's name, the ToUnicode map and a known encoding can each be wrong, so each is a proposal, and
the glyph's shape decides. What no proposal explains is read by its shape alone, and is doubted
unless one character is clearly the nearest.

A glyph is trusted if its shape bears out a proposal, or nothing contradicts it in a font that is
otherwise borne out. One of an ordinary font that is not embedded, such as Times or Symbol, is
trusted as stated.
"""

from __future__ import annotations

import string
from dataclasses import dataclass
from typing import NamedTuple

from derive.document.pdf.fonts import bitmaps, encodings, specimens, styles
from derive.document.pdf.fonts.font import Font
from derive.document.pdf.fonts.names import Styled, mapped, named, styled
from derive.document.pdf.fonts.programs import Outline
from derive.document.pdf.fonts.shapes import Ink, Shape, ink_of, shape_of
from derive.document.pdf.glyphs import UNKNOWN

# Distances between shapes. In 97% of the glyphs of real papers, the true character is within CLOSE.
SAME, CLOSE, KINDRED, UNLIKE = 0.04, 0.08, 0.15, 0.3
_TWINS = {"ε": "ϵ", "ϵ": "ε", "φ": "ϕ", "ϕ": "φ"}


class Character(NamedTuple):
    """As in `Glyph`. A space has no `text`. `em` is the true size over the size that is set."""

    style: Styled
    ink: Ink
    maths: bool = False
    doubt: str = ""
    em: float = 1.0


@dataclass(eq=False)
class _Evidence:
    """What bears on one code: the characters `stated` for it, and its `place` in an encoding."""

    font: Font
    code: int
    stated: list[str]
    place: int
    shape: Shape | None
    ink: Ink
    em: float
    is_upright_bar: bool = False

    def distance(self, text: str) -> float:
        """From the glyph to a character. It is middling if there is nothing to compare."""
        if not text:
            return UNLIKE
        nearest = specimens.match(self.shape, styled(text).text) if self.shape else None
        return min(nearest.distance, UNLIKE) if nearest else KINDRED

    def stated_distance(self) -> float:
        return min(map(self.distance, self.stated), default=UNLIKE)


def decode(used: dict[Font, set[int]]) -> dict[tuple[Font, int], Character]:
    """The character at each code that is used. Subsets of one font are judged together."""
    characters = {}
    families: dict[str | Font, list[_Evidence]] = {}
    for font, codes in used.items():
        outlines, em = bitmaps.outlines(font, codes) if font.drawn else ({}, 1.0)
        for code in sorted(codes):
            outline = outlines.get(code) if font.drawn else font.outline(code)
            glyph = _evidence(font, code, outline, em)
            is_space = any(text.isspace() for text in glyph.stated) and outline is None
            if outline == [] or is_space:
                characters[font, code] = Character(Styled(""), glyph.ink)
            else:
                family = font.name if font.name and not font.drawn else font
                families.setdefault(family, []).append(glyph)
    for glyphs in families.values():
        keys = [(glyph.font, glyph.code) for glyph in glyphs]
        characters.update(zip(keys, _decode_font(glyphs), strict=True))
    return characters


def _evidence(font: Font, code: int, outline: Outline | None, em: float) -> _Evidence:
    name = font.names.get(code, "")
    stated = [text for text in (named(name), mapped(font.unicode.get(code, ""))) if text]
    if font.composite and font.program and not stated:
        stated = font.program.characters(name)
    place = font.symbol_place(code) or encodings.place(name, code, font.unicode.get(code, ""))
    if outline:
        left, bottom, right, top = ink = ink_of(outline)
        is_bar = len(outline) == 1 and len(outline[0]) <= 5 and top - bottom > 2 * (right - left)
        return _Evidence(font, code, stated, place, shape_of(outline), ink, em, is_bar)
    return _Evidence(font, code, stated, place, None, font.usual_ink(code), em)


def _decode_font(glyphs: list[_Evidence]) -> list[Character]:
    font = glyphs[0].font
    encoded, is_for_formulas = _encoded(glyphs)
    proposals = {glyph: _proposal(glyph, encoded.get(glyph, "")) for glyph in glyphs}
    small_capitals = _small_capitals(proposals)
    drawn = [glyph for glyph in glyphs if glyph.shape]
    borne_out = [g for g in drawn if g in small_capitals or g.distance(proposals[g]) < KINDRED]
    is_known = len(borne_out) >= max(5, 0.7 * len(drawn))
    if not drawn:
        # Only a font of prose shows nearly every letter, and a comma.
        used = set(proposals.values())
        is_known = len(used & set(string.ascii_lowercase)) > 21 and "," in used
    readings = [
        (text, True) if glyph in small_capitals else _reading(glyph, text, is_known)
        for glyph, text in proposals.items()
    ]
    texts = [styled(text) for text, _ in readings]
    maths = is_for_formulas or styles.is_for_formulas(font, texts)
    texts = styles.with_styles(font, texts, [glyph.shape for glyph in glyphs])
    doubt = f"a glyph of the font {font.name or 'without a name'} is not known for certain"
    return [
        Character(text, glyph.ink, maths, "" if is_sure else doubt, glyph.em)
        for glyph, text, (_, is_sure) in zip(glyphs, texts, readings, strict=True)
    ]


def _encoded(glyphs: list[_Evidence]) -> tuple[dict[_Evidence, str], bool]:
    """The characters by an encoding that fits the shapes better than what the file states.

    With them, whether most glyphs needed an encoding that is one for formulas.
    """
    if not any(glyph.shape for glyph in glyphs):
        misnamed = [glyph for glyph in glyphs if glyph.font.is_misnamed_symbol(glyph.code)]
        return {glyph: encodings.SYMBOL.table.get(glyph.code, "") for glyph in misnamed}, False
    stated = {glyph: glyph.stated_distance() for glyph in glyphs if glyph.shape}
    best: tuple[dict[_Evidence, str], bool] = {}, False
    if max(stated.values()) < SAME / 2:
        return best
    greatest_gain = 0.01
    by_place, by_code = {g: g.place for g in stated}, {g: g.code for g in stated}
    for places in (by_place,) if by_place == by_code else (by_place, by_code):
        for encoding in encodings.ENCODINGS:
            texts = {g: encoding.table[at] for g, at in places.items() if at in encoding.table}
            gains = [stated[glyph] - glyph.distance(text) for glyph, text in texts.items()]
            if sum(gains) > greatest_gain:
                greatest_gain = sum(gains)
                is_needed = sum(gain > SAME for gain in gains) > len(stated) / 2
                best = texts, encoding.maths and is_needed
    return best


def _proposal(glyph: _Evidence, encoded: str) -> str:
    """The first of the proposals that the shape does not put clearly behind another."""
    proposals = [encoded, *glyph.stated] if encoded else glyph.stated
    least = min(map(glyph.distance, proposals), default=0)
    text = next((text for text in proposals if glyph.distance(text) <= least + SAME), "")
    _, bottom, _, top = glyph.ink
    if text in tuple(string.digits) and (bottom > 0.2 or top < 0.4):
        return ("⁰¹²³⁴⁵⁶⁷⁸⁹" if bottom > 0.2 else "₀₁₂₃₄₅₆₇₈₉")[int(text)]
    # Fonts disagree on which of the two forms has which name.
    twin = _TWINS.get(styled(text).text, "")
    return twin if twin and glyph.distance(twin) < glyph.distance(text) else text


def _small_capitals(proposals: dict[_Evidence, str]) -> set[_Evidence]:
    """The small letters, if they are drawn as capitals. κ and τ look so too, and do not count."""
    small = {g: text for g, text in proposals.items() if text in tuple(string.ascii_lowercase)}
    telling = [(glyph, text) for glyph, text in small.items() if text in "abdefghlmnqr"]
    capitals = sum(g.distance(text.upper()) < min(g.distance(text), KINDRED) for g, text in telling)
    return set(small) if capitals >= max(2, 0.7 * len(telling)) else set()


def _reading(glyph: _Evidence, text: str, font_is_known: bool) -> tuple[str, bool]:
    """The character, and whether it is certain."""
    if glyph.shape is None:
        is_trusted = font_is_known or glyph.font.is_standard(glyph.code)
        return text or UNKNOWN, bool(text) and is_trusted
    own = specimens.match(glyph.shape, styled(text).text) if text else None
    if text == encodings.BAR or (own and font_is_known and own.distance < SAME):
        return text, True
    first, second = specimens.nearest(glyph.shape)
    if text and own is None:
        # A name such as `lessorsimilar` is no accident, but a Latin one may be.
        is_trusted = font_is_known or ord(text[0]) > 0xFF
        if is_trusted or first.distance > CLOSE:
            return text, is_trusted
    behind = own.distance - first.distance if own else 1.0
    if own:
        # Greek that passes for Latin is the commonest lie, and the most harmful.
        looks_greek = styled(text).text.isascii() and "Α" <= first.character.text <= "ϵ"
        is_outdone = first.distance < CLOSE and behind > (SAME if looks_greek else CLOSE + SAME / 2)
        # One glyph fits one of the encodings by chance more often than it fits its own name.
        allowed = SAME if text in glyph.stated and not looks_greek else SAME / 4
        if (font_is_known and not is_outdone) or (behind < allowed and own.distance < UNLIKE):
            return text, True
        if behind < CLOSE and text in glyph.stated:
            return text, False
    if not text and glyph.is_upright_bar and "math" in glyph.font.name.lower():
        return "|", True
    if first.distance > KINDRED:
        is_possible = own is not None and own.distance < UNLIKE
        return (text if is_possible else UNKNOWN), False
    lead = second.distance - first.distance
    is_clear = first.distance < CLOSE and lead > min(max(first.distance, SAME / 2), SAME)
    return first.character.text, is_clear and (behind > CLOSE or text not in glyph.stated)
