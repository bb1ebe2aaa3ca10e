"""Reading a Word document through pandoc. A paragraph counts as a line."""

from __future__ import annotations

import json
import re
import subprocess
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from derive.document import groups
from derive.document.latex.displays import PRINTED
from derive.document.markdown.reader import read_markdown
from derive.document.pieces import Contents
from derive.errors import InputError

MAX_UNPACKED_BYTES = 200_000_000
MAX_XML_BYTES = 30_000_000
MAX_SECONDS = 120
_DEEPEST = 60
_WIDEST = 63  # columns, the most that Word allows

_PACKINGS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_OLD_FORMAT = b"\xd0\xcf\x11\xe0"
_OLD_EQUATION = re.compile(rb'ProgID="(?:Equation|MathType|DSEQ)')
_PARAGRAPH = re.compile(rb"<w:p[ >](?:(?!<w:p[ >]|</w:p>).)*", re.S)
_NUMBER = re.compile(rf"\s*\(({PRINTED})\)\s*")
# Word numbers an equation by a hash sign at its end.
_HASH_NUMBER = re.compile(rf"\\?#\s*(?:\\left)?\(\s*({PRINTED})\s*(?:\\right)?\)")
_SCRIPT_TAGS = {"Subscript": "sub", "Superscript": "sup"}
_REMEDY = (
    "In Word, convert them to its own equations (MathType: Convert Equations; "
    "Equation Editor 3.0: double-click one), or save the document as a PDF and give that."
)

Node = dict[str, Any]


def read_word(path: Path) -> Contents:
    """The contents of a .docx file. It needs the extra `word`."""
    body = _body(path)
    tree = _converted(path)
    lines = list(_lines(tree["blocks"]))
    contents = read_markdown("\n".join(lines), paragraphs=True)
    title = tree["meta"].get("title", {})
    if title.get("t") == "MetaInlines":
        contents.title = _text(title["c"]).replace("$", "").strip()
    objects, pictures = len(_OLD_EQUATION.findall(body)), _numbered_pictures(body)
    has_maths = b"<m:oMath" in body or any(_is_typed_equation(line) for line in lines)
    if objects or pictures:
        kind = "MathType or Equation Editor objects" if objects else "pictures"
        fault = f"{objects + pictures} of its equations are {kind}, which cannot be read. {_REMEDY}"
        if not has_maths:
            raise InputError(f"{path}: {fault}")
        contents.warnings.append(f"{path.name}: {fault}")
    elif not has_maths and re.search(rb"<w:(?:drawing|pict)\b", body):
        raise InputError(f"{path} has pictures but no equations that can be read. {_REMEDY}")
    return contents


def _body(path: Path) -> bytes:
    """The XML of the text, once the archive is known to be whole and within the limits."""
    try:
        stream = path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None
    with stream:
        try:
            if stream.read(4) == _OLD_FORMAT:
                raise InputError(
                    f"{path} is in Word's old format, or has a password. "
                    "Save it as .docx, without a password."
                )
            with zipfile.ZipFile(stream) as archive:
                return _unpacked(archive, path)
        # zipfile meets a wrong offset, flag or name with one of the last three.
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
            raise _damaged(path) from None


def _unpacked(archive: zipfile.ZipFile, path: Path) -> bytes:
    members = archive.infolist()
    xml = [member for member in members if member.filename.endswith((".xml", ".rels"))]
    for group, limit in ((members, MAX_UNPACKED_BYTES), (xml, MAX_XML_BYTES)):
        if sum(member.file_size for member in group) > limit:
            raise InputError(f"{path} is past the limit on unpacked size, {limit // 10**6} MB.")
    # The test also finds a member that is larger than the archive says.
    if any(member.compress_type not in _PACKINGS for member in members) or archive.testzip():
        raise _damaged(path)
    for member in xml:
        if re.fullmatch(r"word/document\d*\.xml", member.filename):
            return archive.read(member)
    raise InputError(f"{path} is an archive, but not a Word document.")


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged, or no Word document. Open it in Word and save it again.")


def _converted(path: Path) -> Node:
    """Pandoc's tree of the document. In its sandbox it reads no other file and no address."""
    try:
        import pypandoc

        pandoc = pypandoc.get_pandoc_path()
    except (ImportError, OSError):
        raise InputError(
            f"{path}: reading Word documents needs pandoc: pip install 'derive-audit[word]'."
        ) from None
    command = [pandoc, "+RTS", "-M2g", "-RTS", "--sandbox", "--from=docx", "--to=json"]
    try:
        with path.open("rb") as stream:
            run = subprocess.run(
                command, stdin=stream, capture_output=True, timeout=MAX_SECONDS, check=False
            )
    except subprocess.TimeoutExpired:
        raise InputError(f"{path}: pandoc did not read it in {MAX_SECONDS} seconds.") from None
    if run.returncode != 0:
        reason = " ".join(run.stderr.decode("utf-8", "replace").split())[:200]
        raise InputError(f"{_damaged(path)} Pandoc says: {reason}")
    if _depth(run.stdout) > _DEEPEST:
        raise _damaged(path)
    tree: Node = json.loads(run.stdout)
    return tree


def _depth(data: bytes) -> int:
    """How deeply the nodes of a JSON text are nested."""
    depth = deepest = 0
    for mark in re.finditer(rb'"(?:[^"\\]|\\.)*+"|([{}])', data):
        if mark[1]:
            depth += 1 if mark[1] == b"{" else -1
            deepest = max(deepest, depth)
    return deepest


def _numbered_pictures(body: bytes) -> int:
    """The paragraphs that hold only a picture and an equation's number."""
    count = 0
    for paragraph in _PARAGRAPH.findall(body):
        if re.search(rb"<w:(?:drawing|pict)\b", paragraph) and b"<m:oMath" not in paragraph:
            text = b"".join(re.findall(rb"<w:t(?: [^<>]*)?>([^<]*)", paragraph))
            count += bool(_NUMBER.fullmatch(text.decode("utf-8", "replace").strip(",. ")))
    return count


def _is_typed_equation(line: str) -> bool:
    return bool(re.match(r"[^=]{0,30}(?:/ ?dt|['′]) ?=", re.sub(r"</?su[bp]>", "", line)))


def _lines(blocks: list[Node]) -> Iterator[str]:
    """A line of Markdown for each paragraph and table. The nodes are those of pandoc-types."""
    for block in blocks:
        kind, content = block["t"], block.get("c", [])
        if kind in ("Para", "Plain"):
            yield _paragraph(content)
        elif kind == "Header":
            level, _, title = content
            yield f"{'#' * min(level, 6)} {_text(title)}"
        elif kind == "BlockQuote":
            yield from _lines(content)
        elif kind in ("BulletList", "OrderedList"):
            for item in content if kind == "BulletList" else content[1]:
                yield from _lines(item)
        elif kind == "DefinitionList":
            for term, meanings in content:
                yield _text(term)
                yield from _lines([part for meaning in meanings for part in meaning])
        elif kind == "Div":
            yield from _lines(content[1])
        elif kind == "Figure":
            _, (_, caption), body = content
            yield from _lines([*body, *caption])
        elif kind == "Table":
            _, (_, caption), _, head, bodies, foot = content
            yield from _lines(caption)
            yield from _table(_rows(head, bodies, foot))


def _paragraph(inlines: list[Node]) -> str:
    """A paragraph that is bold throughout stays so, since it may be a heading."""
    is_bold = [inline["t"] for inline in inlines] == ["Strong"]
    return f"**{_text(inlines)}**" if is_bold else _text(inlines)


def _rows(head: list[Any], bodies: list[Any], foot: list[Any]) -> Iterator[list[list[str]]]:
    """The lines of each cell, row by row. A cell that spans columns is followed by empty ones."""
    middle = (row for _, _, heads, rows in bodies for row in (*heads, *rows))
    for _, cells in (*head[1], *middle, *foot[1]):
        row: list[list[str]] = []
        for _, _, _, columns, blocks in cells:
            row += [list(_lines(blocks)), *[[]] * (min(columns, _WIDEST) - 1)]
        yield row


def _table(rows: Iterator[list[list[str]]]) -> Iterator[str]:
    """Authors also use a table to set a number beside an equation."""
    cells = list(rows)
    texts = [[" ".join(cell) for cell in row] for row in cells]
    filled = [[text for text in row if text.strip()] for row in texts]
    equations = all(len(row) <= 2 and any("=" in text for text in row) for row in filled if row)
    if equations or any(len(row) == 2 and _NUMBER.fullmatch(row[1]) for row in filled):
        for row in cells:
            yield from (line for cell in row for line in cell if line.strip())
        return
    written = ("<tr>" + "".join(f"<td>{text}</td>" for text in row) for row in texts)
    yield f"<table>{''.join(written)}</table>"


def _text(inlines: list[Node]) -> str:
    return "".join(_inline(inline["t"], inline.get("c", [])) for inline in inlines)


def _in_rows(latex: str) -> str:
    """Pandoc gives the lines of a display, which Shift+Enter parts, as groups side by side."""
    rows, position = [], 0
    while latex.startswith("{", position) and (group := groups.argument(latex, position)):
        rows.append(group[0])
        position = group[1]
    if position < len(latex) or not any("=" in row for row in rows):
        return latex
    return r" \\ ".join(rows)


def _inline(kind: str, content: Any) -> str:
    if kind == "Str":
        return str(content).replace("$", "")
    if kind == "Math":
        latex = _HASH_NUMBER.sub(r"\\tag{\1}", " ".join(content[1].split()))
        return f"$${_in_rows(latex)}$$" if content[0]["t"] == "DisplayMath" else rf"\({latex}\)"
    if kind == "Note":
        return f" ({' '.join(_lines(content)).rstrip('. ')})"
    if tag := _SCRIPT_TAGS.get(kind):
        return f"<{tag}>{_text(content)}</{tag}>"
    if kind in ("Emph", "Strong", "Underline", "SmallCaps"):
        return _text(content)
    if kind in ("Span", "Link", "Quoted", "Cite"):
        return _text(content[1])
    if kind == "LineBreak":
        return "   "
    return " " if kind in ("Space", "SoftBreak") else ""
