"""A PDF that cannot be read gets a message with the cause and the way forward."""

import random

import pytest
from pypdf import PdfWriter

from derive.document.pdf import read_pdf, refusals
from derive.document.pdf.extraction import read_pages
from derive.errors import InputError
from tests.handmade_pdf import PROSE, packed, stream, typeset, written

PICTURE = b"q 600 0 0 800 0 0 cm /I Do Q "
IMAGE = {
    "more": [stream(b"\xff", b"/Subtype /Image /Width 1 /Height 1 /BitsPerComponent 8")],
    "resources": b"/XObject << /I 4 0 R >>",
}


def refused(path, *phrases):
    with pytest.raises(InputError) as refusal:
        read_pdf(path)
    assert str(refusal.value).startswith(str(path))
    assert [phrase for phrase in phrases if phrase not in str(refusal.value)] == []


def test_a_scan(tmp_path):
    refused(written(tmp_path, PICTURE, **IMAGE), "is a scan", "no text", "paper file")


@pytest.mark.parametrize("page", [PICTURE + b"3 Tr " + PROSE, PROSE + PICTURE])
def test_a_scan_with_recognised_text_and_a_typeset_cover(tmp_path, page):
    refused(written(tmp_path, PROSE, page, page, **IMAGE), "is a scan", "character recognition")


def test_figures_and_backgrounds_make_no_scan(tmp_path):
    warnings = []
    pages = PICTURE + PROSE, PROSE, PICTURE, PICTURE, PICTURE, PROSE + PICTURE
    assert len(read_pages(written(tmp_path, *pages, **IMAGE), warnings)) == 6
    assert warnings == ["page 6 is a scan, and its formulas were not read"]


def test_letters_drawn_as_shapes(tmp_path):
    refused(written(tmp_path, b"0 0 m 9 9 5 5 9 0 c f"), "has no text")


@pytest.mark.parametrize("algorithm", ["RC4-128", "AES-128", "AES-256"])
def test_only_a_file_that_needs_a_password_is_refused(tmp_path, algorithm):
    plain = written(tmp_path, packed(PROSE))
    for name, password in (("open", ""), ("locked", "secret")):
        writer = PdfWriter(clone_from=plain)
        writer.encrypt(password, "owner", algorithm=algorithm)
        writer.write(tmp_path / f"{name}.pdf")
    assert read_pages(tmp_path / "open.pdf") == read_pages(plain)
    refused(tmp_path / "locked.pdf", "is encrypted", "save a copy")


@pytest.mark.parametrize(("data", "cause"), [(b"", "empty"), (b"<html>Sign in", "a web page")])
def test_not_a_pdf(tmp_path, data, cause):
    (tmp_path / "paper.pdf").write_bytes(data)
    refused(tmp_path / "paper.pdf", "is not a PDF", cause)


def test_no_file(tmp_path):
    refused(tmp_path / "missing.pdf", "cannot be read")
    refused(tmp_path, "is not a file")


def test_a_download_that_was_cut_short(tmp_path):
    path = written(tmp_path, PROSE)
    path.write_bytes(path.read_bytes()[:300])
    refused(path, "is damaged", "Download it again")


def test_a_damaged_page_is_named_and_doubted(tmp_path):
    spoilt = bytearray(packed(PROSE))
    spoilt[-len(b"\nendstream") - 1] ^= 1  # in the checksum
    warnings = []
    whole, damaged = read_pages(written(tmp_path, PROSE, bytes(spoilt)), warnings)
    assert warnings == ["page 2 is damaged, and may have been read only in part"]
    assert [{bool(g.doubt) for g in page.glyphs} for page in (whole, damaged)] == [{False}, {True}]
    refused(written(tmp_path, bytes(spoilt)), "is damaged")


def test_random_damage_gives_a_reading_or_a_refusal(tmp_path):
    body = r"\pdfcompresslevel=0 \pdfobjcompresslevel=0 Let \[ \frac{\alpha}{x} = 1 \]"
    path = typeset(tmp_path, body)
    whole, draw, outcomes = path.read_bytes(), random.Random(1), set()
    for _ in range(25):
        data = bytearray(whole)
        for _ in range(40):
            data[draw.randrange(len(data))] = draw.choice(b"0 9/[]<>(-x")
        path.write_bytes(data)
        try:
            outcomes.add(bool(read_pages(path)))
        except InputError:
            outcomes.add(False)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    "setting", [b"1 0 0 99999999 200 500 Tm", b"99999999999 Tz", b"/F 1%s.0 Tf" % (b"0" * 400)]
)
def test_type_of_an_absurd_size_is_passed_over(tmp_path, setting):
    absurd = b"BT /F 10 Tf 200 500 Td %s (x = a) Tj ET" % setting
    with_it = read_pdf(written(tmp_path, PROSE + absurd)).pieces
    assert with_it == read_pdf(written(tmp_path, PROSE)).pieces


def test_a_page_of_an_absurd_size(tmp_path):
    path = written(tmp_path, PROSE)
    path.write_bytes(path.read_bytes().replace(b"[0 0 600 800]", b"[0 0 6 80000]"))
    refused(path, "is damaged", "page 1 is larger")


def test_too_many_bytes(tmp_path):
    with (tmp_path / "paper.pdf").open("wb") as file:
        file.truncate(refusals.MAX_FILE_BYTES + 1)
    refused(tmp_path / "paper.pdf", "too large", "100 MB")


def test_too_many_pages(tmp_path):
    refused(written(tmp_path, *[b" "] * 501), "too large", "500 pages")


def test_a_stream_that_unpacks_too_far(tmp_path):
    refused(written(tmp_path, packed(bytes(refusals.MAX_STREAM_BYTES + 1))), "unpacks", "75 MB")


def test_too_many_glyphs(tmp_path):
    refused(written(tmp_path, b"BT /F 1 Tf (%s) Tj ET" % (b"x" * 100_001)), "100,000 glyphs")


def test_forms_that_multiply(tmp_path, monkeypatch):
    monkeypatch.setattr(refusals, "MAX_DRAWN_BYTES", 1_000_000)
    entries = b"/Subtype /Form /Resources << /XObject << /A %d 0 R >> >>"
    forms = [stream(b"/A Do " * 10, entries % (number + 1)) for number in range(4, 14)]
    path = written(tmp_path, b"/A Do", more=forms, resources=b"/XObject << /A 4 0 R >>")
    refused(path, "too large", "its pages unpack")
