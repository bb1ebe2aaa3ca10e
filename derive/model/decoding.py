"""The one place that turns a user's file into text, however it was saved."""

from __future__ import annotations

import codecs
import os
import re
import stat
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from derive.errors import InputError

MAX_BYTES = 5_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# The encoding, by which of every four bytes are mostly zero.
_ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*\sencoding\s*=\s*["']([A-Za-z][\w.-]*)["']""")
_STRAY = re.compile("[\udc80-\udcff]")  # what `surrogateescape` makes of a byte that is not UTF-8
_NOT_TEXT = {
    b"%PDF-": "a PDF; give its LaTeX source, or its text with the mathematics in LaTeX",
    b"PK\x03\x04": "a zip archive or a Word document; unpack it, or save it as text",
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"{\\rtf": "rich text; save it as plain text",
}


@dataclass(frozen=True)
class Decoded:
    """Text in Unicode's composed form with plain newlines, and any guess made to get it."""

    text: str
    warnings: tuple[str, ...] = ()


def read_text(path: str | os.PathLike[str]) -> Decoded:
    """The text of a file, or an `InputError` that says why there is none."""
    return decode(_read_bytes(Path(path)), str(path))


def decode(data: bytes, name: str) -> Decoded:
    """The text that `data` encodes. `name` is what messages call it."""
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {kind}.")
    encoding = _marked_encoding(data) or _wide_encoding(data)
    warnings = []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name} is not valid {encoding.upper()} at byte {error.start}. Save it as UTF-8."
            ) from None
        if declared := _as_declared(data):
            text = declared
        else:
            text = _legacy_text(data, name)
            line = data.count(b"\n", 0, error.start) + 1
            warnings.append(
                f"{name}, line {line}: not UTF-8, so it was read as Windows-1252. "
                "If a letter comes out wrong, save it as UTF-8."
            )
    # Old editors end a file with Ctrl-Z, and joining two files leaves a mark in the middle.
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"{name} is not a text file: line {line} holds a zero byte.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(unicodedata.normalize("NFC", text), tuple(warnings))


def _read_bytes(path: Path) -> bytes:
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is past the limit on file size, {MAX_BYTES // 10**6} MB.")
    return data


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, from where the zero bytes of mostly Latin text fall."""
    head = data[:4096]
    mostly_zero = tuple(2 * head[k::4].count(0) > len(head[k::4]) for k in range(4))
    return _ZERO_PATTERNS.get(mostly_zero)


def _as_declared(data: bytes) -> str | None:
    """The text of an XML file, if it declares an encoding and is valid in that."""
    declaration = _XML_DECLARATION.match(data)
    if not declaration:
        return None
    try:
        text = data.decode(declaration[1].decode("ascii"))
    except (LookupError, UnicodeError):
        return None
    # Any even number of bytes may pass for UTF-16.
    return text if text.lstrip().startswith("<?xml") else None


def _stray_as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _legacy_text(data: bytes, name: str) -> str:
    """Windows-1252; or UTF-8 with a few bytes of it, as pasting between editors leaves."""
    mixed = data.decode("utf-8", "surrogateescape")
    mostly_utf8 = len(re.findall("[^\x00-\x7f]", mixed)) > 2 * len(_STRAY.findall(mixed))
    if mostly_utf8:
        return _STRAY.sub(_stray_as_windows, mixed)
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: neither UTF-8 nor Windows-1252. Save the file as UTF-8."
        ) from None
