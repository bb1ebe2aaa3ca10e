"""Word documents, written here as the XML that Word saves."""

import sys
import zipfile

import pytest

from derive.document import word
from derive.document.reading import read_document
from derive.errors import InputError

OFFICE = "http://schemas.openxmlformats.org"
SPACES = (
    f'xmlns:w="{OFFICE}/wordprocessingml/2006/main" xmlns:m="{OFFICE}/officeDocument/2006/math" '
    'xmlns:o="urn:schemas-microsoft-com:office:office"'
)
RELATIONS = (
    f'<Relationships xmlns="{OFFICE}/package/2006/relationships"><Relationship Id="r" '
    f'Type="{OFFICE}/officeDocument/2006/relationships/officeDocument" '
    'Target="word/document.xml"/></Relationships>'
)
OLD_OBJECT = '<w:p><w:r><w:object><o:OLEObject ProgID="Equation.DSMT4"/></w:object></w:r></w:p>'


def run(text, style=""):
    return f'<w:r><w:rPr>{style}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'


def maths(text):
    return f"<m:r><m:t>{text}</m:t></m:r>"


def rate(variable, side):
    fraction = f"<m:f><m:num>{maths('d' + variable)}</m:num><m:den>{maths('dt')}</m:den></m:f>"
    equation = f"<m:oMath>{fraction}{maths('=' + side)}</m:oMath>"
    return f"<w:p><m:oMathPara>{equation}</m:oMathPara></w:p>"


def saved(folder, body):
    path = folder / "m.docx"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("_rels/.rels", RELATIONS)
        document = f"<w:document {SPACES}><w:body>{body}</w:body></w:document>"
        archive.writestr("word/document.xml", document)
    return path


@pytest.fixture
def pandoc():
    pytest.importorskip("pypandoc")


def test_equations_with_their_numbers(tmp_path, pandoc):
    beside = f"<w:tc>{rate('y', '-βy')}</w:tc><w:tc><w:p>{run('(2)')}</w:p></w:tc>"
    grid = '<w:tblGrid><w:gridCol w:w="9"/><w:gridCol w:w="9"/></w:tblGrid>'
    lowered = run("0", '<w:vertAlign w:val="subscript"/>')
    body = (
        f"<w:p>{run('The model is')}</w:p>{rate('x', 'rx#(1)')}"
        f"<w:tbl>{grid}<w:tr>{beside}</w:tr></w:tbl>"
        f"<w:p>{run('where ')}{run('R', '<w:i/>')}{lowered}{run(' = r/β is large.')}</w:p>"
    )
    document = read_document(saved(tmp_path, body + OLD_OBJECT))
    assert [(s.text.replace(" ", ""), s.number) for s in document.statements] == [
        (r"\frac{dx}{dt}=rx", "1"),
        (r"\frac{dy}{dt}=-\betay", "2"),
        (r"R_{0}=r/\beta", ""),
    ]
    assert document.statements[0].place.first == 2
    assert "1 of its equations are MathType" in document.warnings[0]


def test_the_lines_of_one_display_are_separate(tmp_path, pandoc):
    lines = "".join(f"<m:oMath>{maths(line)}</m:oMath>" for line in ("x=a", "+b", "y=c"))
    document = read_document(saved(tmp_path, f"<w:p><m:oMathPara>{lines}</m:oMathPara></w:p>"))
    assert [s.text.replace(" ", "") for s in document.statements] == ["x=a+b", "y=c"]


def test_a_footnote_is_read_in_its_place(tmp_path, pandoc):
    mark = '<w:r><w:footnoteReference w:id="2"/></w:r>'
    path = saved(tmp_path, f"<w:p>{run('It holds')}{mark}{run(' always.')}</w:p>")
    note = f"<w:p>{run('If ')}<m:oMath>{maths('a=1')}</m:oMath>{run('.')}</w:p>"
    with zipfile.ZipFile(path, "a") as archive:
        notes = f'<w:footnotes {SPACES}><w:footnote w:id="2">{note}</w:footnote></w:footnotes>'
        archive.writestr("word/footnotes.xml", notes)
    document = read_document(path)
    assert document.prose.strip() == "It holds (If §) always."
    assert document.statements[0].text == "a = 1"


def test_a_cell_that_spans_columns_leaves_the_next_in_its_column(tmp_path, pandoc):
    def row(*cells):
        spanned = '<w:tc><w:tcPr><w:gridSpan w:val="{}"/></w:tcPr><w:p>{}</w:p></w:tc>'
        return f"<w:tr>{''.join(spanned.format(span, run(text)) for text, span in cells)}</w:tr>"

    grid = "<w:tblGrid>" + '<w:gridCol w:w="9"/>' * 3 + "</w:tblGrid>"
    rows = row(("Parameter", 2), ("Value", 1)) + row(("r", 1), ("growth", 1), ("2", 1))
    (table,) = read_document(saved(tmp_path, f"<w:tbl>{grid}{rows}</w:tbl>")).tables
    assert [cells[2].text for cells in table.rows] == ["Value", "2"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (OLD_OBJECT, "MathType or Equation Editor objects"),
        (f"<w:p><w:r><w:pict/></w:r>{run('(1)')}</w:p>", "equations are pictures"),
        ("<w:p><w:r>", "damaged"),
    ],
    ids=["objects", "pictures", "broken"],
)
def test_documents_without_readable_equations(tmp_path, pandoc, body, message):
    with pytest.raises(InputError, match=message):
        read_document(saved(tmp_path, body))


def test_files_that_are_no_whole_document(tmp_path):
    path = saved(tmp_path, rate("x", "x"))
    whole = path.read_bytes()
    for data, message in [(whole[:-30], "damaged"), (b"", "damaged"), (b"\xd0\xcf\x11\xe0", "old")]:
        path.write_bytes(data)
        with pytest.raises(InputError, match=message):
            read_document(path)


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(word, "MAX_XML_BYTES", 1000)
    with pytest.raises(InputError, match="limit on unpacked size"):
        read_document(saved(tmp_path, " " * 2000))


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypandoc", None)
    with pytest.raises(InputError, match=r"derive-audit\[word\]"):
        read_document(saved(tmp_path, ""))
