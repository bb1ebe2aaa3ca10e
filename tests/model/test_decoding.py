import codecs
import unicodedata

import pytest

from derive.errors import InputError
from derive.model.decoding import MAX_BYTES, decode, read_text

TEXT = 'title = "Café – 2×3"\nx = "a*x"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_unicode_encodings_and_line_ends_give_one_text(encoding, mark, newline):
    decoded = decode((mark + TEXT.replace("\n", newline)).encode(encoding), "f")
    assert (decoded.text, decoded.warnings) == (TEXT, ())


def test_decomposed_accents_are_composed():
    assert decode(unicodedata.normalize("NFD", TEXT).encode(), "f").text == TEXT


def test_one_stray_byte_does_not_spoil_the_rest_of_utf_8():
    decoded = decode(TEXT.encode() + b"# \xe9\n", "f")
    assert decoded.text == TEXT + "# é\n" and "line 3" in decoded.warnings[0]


def test_windows_1252_is_read_with_a_warning():
    decoded = decode(TEXT.encode("cp1252"), "f")
    assert decoded.text == TEXT
    assert "line 1" in decoded.warnings[0] and "Windows-1252" in decoded.warnings[0]


@pytest.mark.parametrize(
    ("declared", "saved", "name", "is_guessed"),
    [
        ("windows-1252", "cp1252", "Poincaré", False),
        ("ISO-8859-2", "iso-8859-2", "Erdős", False),
        ("ISO-8859-1", "utf-8", "Poincaré", False),
        ("UTF-8", "cp1252", "Poincaré", True),
        ("UTF-16", "cp1252", "Poincaré", True),
        ("UTF-16", "cp1252", "Poincarés", True),
        ("ANSI-X", "cp1252", "Poincaré", True),
    ],
)
def test_xml_is_read_as_it_declares_unless_that_is_untrue(declared, saved, name, is_guessed):
    text = f'<?xml version="1.0" encoding="{declared}"?>\n<model name="{name}"/>'
    decoded = decode(text.encode(saved), "f")
    assert (decoded.text, bool(decoded.warnings)) == (text, is_guessed)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"%PDF-1.5\n", "is a PDF"),
        (b"PK\x03\x04", "Word document"),
        (b"abc\x00defghijk", "not a text file"),
        (b"a\n\x81", "line 2: neither"),
        (codecs.BOM_UTF16_LE + b"a\x00b", "not valid UTF-16"),
    ],
)
def test_what_is_no_text_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        decode(data, "f")


def test_missing_files_folders_and_large_files_are_refused(tmp_path):
    with (tmp_path / "large.toml").open("wb") as stream:
        stream.truncate(20 * MAX_BYTES)
    for name, message in [("none", "no such file"), ("", "folder"), ("large.toml", "file size")]:
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name)
