"""Opening a PDF, and finding how each page is shown."""

from __future__ import annotations

from io import BytesIO
from pathlib import Path

from pypdf import PageObject, PasswordType, PdfReader

from derive.document.pdf import drawing, objects, refusals
from derive.document.pdf.drawing import IDENTITY, Matrix, Rectangle
from derive.document.pdf.refusals import Refusal

_LETTER = (0, 0, 612, 792)


def open_pdf(path: Path) -> PdfReader:
    """The file, decrypted if it needs no password. It is read once, and not kept open."""
    source = _read(path)
    if b"%PDF-" not in source[:2048]:
        what = "a web page" if source.lstrip()[:1] == b"<" else "something else"
        raise Refusal(
            f"is not a PDF, but {what if source else 'empty'}. Download it again, or give it the "
            "ending of its own format."
        )
    try:
        with objects.parsing():
            reader = PdfReader(BytesIO(source))
            is_locked = reader.is_encrypted and reader.decrypt("") == PasswordType.NOT_DECRYPTED
    except Refusal as refusal:
        # A certificate or a rights server, which pypdf does not know.
        if not isinstance(refusal.__cause__, NotImplementedError) or b"/Encrypt" not in source:
            raise
        is_locked = True
    if is_locked:
        raise Refusal(
            "is encrypted. Open it in a viewer with its password and save a copy without one, or "
            "ask for such a copy."
        )
    with objects.parsing():
        stated = objects.number(objects.entry(reader.root_object, "/Pages", dict), "/Count")
        if stated > refusals.MAX_PAGES or len(reader.pages) > refusals.MAX_PAGES:
            raise refusals.past_limit(f"it has more than {refusals.MAX_PAGES} pages")
        count = len(list(reader.pages))
    if count < max(stated, 1):
        raise refusals.damaged("pages are missing")
    return reader


def _read(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise Refusal("is not a file. Give the path of the PDF itself.")
        if path.stat().st_size > refusals.MAX_FILE_BYTES:
            raise refusals.past_limit(f"it has more than {refusals.MAX_FILE_BYTES // 10**6} MB")
        return path.read_bytes()
    except OSError as error:
        raise Refusal(f"cannot be read ({error.strerror}). Check its path.") from None


def view(page: PageObject) -> tuple[Matrix, Rectangle]:
    """The matrix from a page's own coordinates to those of `Box`, and the page in the latter."""
    media = drawing.mapped(objects.floats(page, "/MediaBox", 4) or _LETTER, IDENTITY)
    crop = drawing.mapped(objects.floats(page, "/CropBox", 4) or media, IDENTITY)
    shown = drawing.common(media, crop)
    left, bottom, right, top = shown if drawing.area(shown) else media
    matrix = {
        0: (1, 0, 0, -1, -left, top),
        1: (0, 1, 1, 0, -bottom, -left),
        2: (-1, 0, 0, 1, right, -bottom),
        3: (0, -1, -1, 0, top, right),
    }[int(objects.number(page, "/Rotate")) // 90 % 4]
    return matrix, drawing.mapped((left, bottom, right, top), matrix)
