"""Whether a font is italic, bold or of a special alphabet, and whether it is for formulas."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter

from derive.document.pdf import objects
from derive.document.pdf.fonts import specimens
from derive.document.pdf.fonts.font import Font
from derive.document.pdf.fonts.names import Styled
from derive.document.pdf.fonts.shapes import Shape
from derive.document.pdf.glyphs import Alphabet

_ITALIC = re.compile(r"(?i:ital|obli|slant)|It\b|[-._](?:[Bb]?[Ii])\b|^(?:CM|SF)\w*(?:TI|SL)\d")
_BOLD = re.compile(
    r"(?i:bold|black|heavy|demi|-medi(?:ital)?$)|Bd|[-._][Bb][Ii]?\b|(?<=[a-z])BI?$|^(?:CM|SF)(?:SS)?B|MIB|SYB|[tp]xb"
)
_ALPHABETS: dict[Alphabet, re.Pattern[str]] = {
    "blackboard": re.compile(r"(?i)msbm|bbm|bbold|dsrom|[tp]xsyb|blackboard|open$"),
    "calligraphic": re.compile(r"(?i)rsfs|^eus[mb]|(?<!sub)(?<!super)script|callig"),
    "fraktur": re.compile(r"(?i)^euf[mb]|frak"),
    "typewriter": re.compile(r"^(?:CM|SF)\w*TT\d|(?i:mono(?!type)|monl|courier|consol|typewr)"),
}
_MATHS = re.compile(
    r"(?i)math|mth|^(?:cm|lm|r?mt2?|[rn]?[tp]x)b?(?:mi|sy|ex)|^ms[ab]m|^eu[rsfe]|^rsfs"
)


def with_styles(font: Font, texts: list[Styled], shapes: list[Shape | None]) -> list[Styled]:
    """The characters of one font with their styles, from its name and from their looks."""
    looks = [_look(character.text, shape) for character, shape in zip(texts, shapes, strict=True)]
    letters = [look for look in looks if look]

    def most(style: str) -> bool:
        return sum(getattr(letter, style) for letter in letters) > len(letters) / 2

    weight = objects.number(font.descriptor, "/FontWeight")
    bold = bool(_BOLD.search(font.name)) or weight >= 600 or (font.drawn and most("bold"))
    italic = bool(_ITALIC.search(font.name)) or most("italic")
    alphabets = [name for name, pattern in _ALPHABETS.items() if pattern.search(font.name)]
    alphabets += [name for name, _ in Counter(look.alphabet for look in letters).most_common(1)]
    alphabet = alphabets[0] if alphabets else ""
    # One Unicode font for mathematics holds all the styles.
    is_mixed = font.composite and "math" in font.name.lower()
    styled = []
    for character, look in zip(texts, looks, strict=True):
        if character != Styled(character.text):
            styled.append(character._replace(bold=character.bold or bold))
        elif is_mixed:
            styled.append((look or character)._replace(text=character.text, bold=bold))
        else:
            is_latin = character.text.isalpha() and character.text.isascii()
            has_alphabet = is_latin or alphabet == "typewriter"
            is_sign = unicodedata.category(character.text[0]) == "Sm"
            slanted = italic and not is_sign and alphabet in ("", "typewriter")
            styled.append(Styled(character.text, slanted, bold, alphabet if has_alphabet else ""))
    return styled


def _look(text: str, shape: Shape | None) -> Styled | None:
    """A letter in the style of its nearest specimen."""
    if shape is None or not text.isalpha():
        return None
    nearest = specimens.match(shape, text)
    return nearest.character if nearest else None


def is_for_formulas(font: Font, texts: list[Styled]) -> bool:
    """By its name, or because it shows signs or Greek and no Latin words."""
    if _MATHS.search(font.name):
        return True
    characters = {character.text[0] for character in texts}
    signs = [c for c in characters if unicodedata.category(c) == "Sm" or "Α" <= c <= "ϵ"]
    small = [c for c in characters if "a" <= c <= "z"]
    is_maths_italic = len(signs) > 3 and "e" not in small
    return bool(signs) and (len(small) < 2 or is_maths_italic)
