"""What a PDF says of a font: its codes, widths, names and outlines (ISO 32000-1, 9.6 to 9.10).

None of it is checked here. `decoding` weighs it.
"""

from __future__ import annotations

import itertools
import re
import struct
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from fontTools.agl import UV2AGL, toUnicode
from fontTools.encodings.MacRoman import MacRoman
from fontTools.encodings.StandardEncoding import StandardEncoding

from derive.document.pdf import objects
from derive.document.pdf.fonts.programs import Outline, Program, load_program
from derive.document.pdf.fonts.shapes import Ink
from derive.document.pdf.fonts.specimens import Metrics, standard_metrics
from derive.document.pdf.operators import operations

_WINDOWS = bytes(range(256)).decode("cp1252", "replace")
_ENCODINGS = {
    "/StandardEncoding": StandardEncoding,
    "/MacRomanEncoding": MacRoman,
    "/WinAnsiEncoding": [UV2AGL.get(ord(c), f"uni{ord(c):04X}") for c in _WINDOWS],
}
_PROGRAMS = ("/FontFile", "/FontFile2", "/FontFile3")
_CODES = 1 << 16


class Font:
    """A font dictionary. Lengths are in ems of the size that the page sets."""

    def __init__(self, dictionary: Any) -> None:
        self.dictionary = dictionary
        kind = objects.entry(dictionary, "/Subtype", str)
        self.composite = kind == "/Type0"
        self.drawn = kind == "/Type3"
        self._base = next(iter(objects.array(dictionary, "/DescendantFonts")), dictionary)
        self.descriptor = objects.entry(self._base, "/FontDescriptor", dict)
        name = objects.entry(self.descriptor, "/FontName", str, "")
        name = objects.entry(self._base, "/BaseFont", str, name)
        self.name: str = re.sub(r"^/?(?:[A-Z]{6}\+)*", "", name)
        matrix = objects.floats(dictionary, "/FontMatrix", 6) if self.drawn else ()
        self.matrix = matrix or (0.001, 0, 0, 0.001, 0, 0)
        # A Type 3 font may be drawn upside down, and turned again by the page.
        self.upward = 1
        length, self._numbers = _character_map(objects.data(dictionary, "/Encoding"))
        self.code_length = length if self.composite else 1
        self._widths = self._composite_widths() if self.composite else self._simple_widths()
        if self.composite:
            self._default_width = objects.number(self._base, "/DW", 1000) / 1000
        else:
            self._default_width = objects.number(self.descriptor, "/MissingWidth") / 1000

    def codes(self, string: bytes) -> Sequence[int]:
        return _pairs(string) if self.code_length == 2 else string

    def width(self, code: int) -> float:
        return self._widths.get(self._numbers.get(code, code), self._default_width)

    @cached_property
    def program(self) -> Program | None:
        return load_program(b"".join(objects.data(self.descriptor, key) for key in _PROGRAMS))

    @cached_property
    def names(self) -> dict[int, str]:
        """The name of the glyph at each code."""
        program = self.program
        if self.composite:
            numbered = self._numbered(program) if program else {}
            return {code: numbered.get(n, "") for code, n in self._numbers.items()} or numbered
        encoding = objects.entry(self.dictionary, "/Encoding", (str, dict))
        base = (
            encoding if isinstance(encoding, str) else objects.entry(encoding, "/BaseEncoding", str)
        )
        if base in _ENCODINGS:
            names = dict(enumerate(_ENCODINGS[base]))
        elif program:
            names = dict(program.encoding)
        else:
            names = {} if self.drawn else {m.code: name for name, m in self._metrics.items()}
        code = 0
        for item in objects.array(encoding, "/Differences"):
            if isinstance(item, int):
                code = item
            elif isinstance(item, str):
                names[code] = item[1:]
                code += 1
        return names

    @cached_property
    def unicode(self) -> dict[int, str]:
        """The ToUnicode map."""
        table = {}
        for operator, items in operations(objects.data(self.dictionary, "/ToUnicode")):
            if operator == b"endbfchar":
                for code, text in zip(items[0::2], items[1::2], strict=False):
                    if isinstance(code, bytes) and isinstance(text, bytes):
                        table[int.from_bytes(code)] = _utf16(text)
            elif operator == b"endbfrange":
                for first, last, texts in zip(items[0::3], items[1::3], items[2::3], strict=False):
                    if isinstance(first, bytes) and isinstance(last, bytes):
                        table |= _range(int.from_bytes(first), int.from_bytes(last), texts)
        return table

    def outline(self, code: int) -> Outline | None:
        program = self.program
        if program is None:
            return None
        name = self.names.get(code, "")
        if program.truetype and not self.composite:
            text = toUnicode(name)
            by_character = program.unicode.get(ord(text)) if len(text) == 1 else None
            name = by_character or program.encoding.get(code) or program.unicode.get(code, "")
        return program.outline(name)

    def symbol_place(self, code: int) -> int:
        """The place of a glyph in a symbol font of Windows, which puts them at U+F000; or 0."""
        text = self.unicode.get(code, "")
        if len(text) == 1 and "\uf000" <= text <= "\uf0ff":
            return ord(text) - 0xF000
        if not (self.composite and self.program):
            return 0
        name = self.names.get(code)
        return next((place for place, glyph in self.program.encoding.items() if glyph == name), 0)

    def usual_ink(self, code: int) -> Ink:
        """For a glyph without an outline: its box in the standard font that a viewer would use."""
        name = self.names.get(code) or UV2AGL.get(ord(self.unicode.get(code, "x")[:1] or "x"), "")
        _, bottom, _, top = self._metrics[name].ink if name in self._metrics else (0, 0, 0, 0.7)
        return 0.0, bottom, self.width(code), top

    def is_standard(self, code: int) -> bool:
        """Whether a viewer draws the glyph from its own fonts, and so as the file states it."""
        if self.drawn or any(key in (self.descriptor or ()) for key in _PROGRAMS):
            return False
        return (
            self.names.get(code) in self._metrics
            or "Symbol" in self.name
            or not self._is_symbolic()
        )

    def is_misnamed_symbol(self, code: int) -> bool:
        """Whether this is a glyph of Symbol, named for the Latin one at its place."""
        is_symbol = self.name.startswith("Symbol") and not self.composite
        return is_symbol and self.names.get(code) not in self._metrics

    def _is_symbolic(self) -> bool:
        return bool(int(objects.number(self.descriptor, "/Flags")) & 4)

    @cached_property
    def _metrics(self) -> dict[str, Metrics]:
        families = {"Symbol": "Symbol", "Zapf": "ZapfDingbats", "Cour": "Courier"}
        for start, family in families.items():
            if self.name.startswith(start):
                return standard_metrics(family)
        weight = "Bold" if "Bold" in self.name else ""
        is_italic = "Ital" in self.name or "Obli" in self.name
        if self.name.startswith(("Helv", "Arial")):
            style = f"{weight}Oblique" if is_italic else weight
            return standard_metrics(f"Helvetica-{style}" if style else "Helvetica")
        style = f"{weight}Italic" if is_italic else weight
        return standard_metrics(f"Times-{style or 'Roman'}")

    def _numbered(self, program: Program) -> dict[int, str]:
        table = objects.data(self._base, "/CIDToGIDMap")
        if not table:
            return program.order
        return {code: program.order.get(index, "") for code, index in enumerate(_pairs(table))}

    def _simple_widths(self) -> dict[int, float]:
        if not objects.array(self._base, "/Widths"):
            known = self._metrics
            return {code: known[name].width for code, name in self.names.items() if name in known}
        widths = enumerate(
            objects.array(self._base, "/Widths"), int(objects.number(self._base, "/FirstChar"))
        )
        return {
            code: width * self.matrix[0] for code, width in widths if isinstance(width, int | float)
        }

    def _composite_widths(self) -> dict[int, float]:
        widths: dict[int, Any] = {}
        pending: list[float] = []
        for item in objects.array(self._base, "/W"):
            if isinstance(item, list) and pending:
                widths.update(enumerate(map(objects.resolved, item), int(pending[-1])))
                pending = []
            elif isinstance(item, int | float) and len(pending) == 2:
                first, last = max(int(pending[0]), 0), min(int(pending[1]), _CODES)
                widths.update(dict.fromkeys(range(first, last + 1), item))
                pending = []
            elif isinstance(item, int | float):
                pending.append(item)
        return {code: w / 1000 for code, w in widths.items() if isinstance(w, int | float)}


def _pairs(string: bytes) -> Sequence[int]:
    return struct.unpack_from(f">{len(string) // 2}H", string)


def _character_map(source: bytes) -> tuple[int, dict[int, int]]:
    """The bytes in a code, and the number of each code's glyph. Without a map, they are equal."""
    lengths: set[int] = set()
    numbers: dict[int, int] = {}
    for operator, items in operations(source):
        if operator == b"endcodespacerange":
            lengths |= {len(item) for item in items if isinstance(item, bytes)}
        elif operator in (b"endcidchar", b"endcidrange"):
            step = 2 if operator == b"endcidchar" else 3
            for index in range(0, len(items), step):
                numbers |= _numbered_codes(items[index : index + step])
    code_length = 1 if lengths == {1} else 2
    return code_length, numbers


def _numbered_codes(entry: list[Any]) -> dict[int, int]:
    """From a code, or the first and last of a range, and the number of the first glyph."""
    match entry:
        case [bytes(code), float(number)]:
            return {int.from_bytes(code): int(number)}
        case [bytes(first), bytes(last), float(number)]:
            codes = range(int.from_bytes(first), min(int.from_bytes(last) + 1, _CODES))
            return dict(zip(codes, itertools.count(int(number))))
    return {}


def _utf16(text: bytes) -> str:
    return text.decode("utf-16-be", "replace") if len(text) > 1 else text.decode("latin-1")


def _range(first: int, last: int, texts: Any) -> dict[int, str]:
    codes = range(first, min(last + 1, _CODES))
    if isinstance(texts, list):
        pairs = zip(codes, texts, strict=False)
        return {code: _utf16(text) for code, text in pairs if isinstance(text, bytes)}
    start = _utf16(texts) if isinstance(texts, bytes) else ""
    if not start:
        return {}
    return {code: start[:-1] + chr((ord(start[-1]) + code - first) % 0x110000) for code in codes}
