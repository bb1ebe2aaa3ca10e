"""Removing from a converter's text what is no part of the manuscript. Lines keep their numbers."""

from __future__ import annotations

import html
import re
import unicodedata
from collections import Counter

from derive.document.latex.source import blanked

_PASTED = str.maketrans("\u00a0\u202f\u2009\u2002\u2003\t\f", "       ", "\u200b\u00ad")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.S)
_PAGE_BREAK = re.compile(r"<!-- ?page ?break ?-->|\f", re.I)
_FRONT_MATTER = re.compile(r"\A--- *\n(?:[\w -][^\n]*\n){1,60}?(?:---|\.\.\.) *$", re.M)
_FENCE = re.compile(r"^ *(```|~~~) *([\w{}.-]*)[^\n`]*$(.*?)(?:^ *\1[`~]* *$|\Z)", re.S | re.M)
_CODE = re.compile(r"^\s*(?:[%#]|//|function\b|def |import |for |end\b|return\b)|;\s*$|<-", re.M)
# Some converters describe each picture between these marks, and put a few equations there too.
_DESCRIPTION = re.compile(r"<::((?:(?!<::|::>|<a id).){0,8000})(?:::>)?", re.S)
_KIND = re.compile(r"^: ?(?:equation|formula|math\w*|matrix|table)\s*\Z", re.M | re.I)
_CAPTION = re.compile(r"^(?:Figure|Fig\.|Table) ?\d+[^\n]*", re.M)
_LAYOUT_TAG = re.compile(
    r"</?(a|p|div|span|img|center|font|em|strong|[biu]|figure|figcaption|small|hr)"
    r"(?: [\w-]+=[^<>\n]{0,2000})? ?/?>"
)
_QUOTATION = re.compile(r"(?:\A|(?<=\n\n))(?: {0,3}>.*\n?)+")
_IMAGE_OR_LINK = re.compile(r"!\[([^\[\]\n]*)\]\([^()\n]*\)|\[([^\[\]\n]*)\]\((?:http|#)[^()\n]*\)")
# Text that passed through JSON may have a control character for the start of \frac or \beta.
_UNESCAPED = re.compile(r"\f(?=rac\b)|\x08(?=(?:eta|ar|egin)\b)|\t(?=(?:au|heta|imes|ilde|ext)\b)")
_ESCAPES = {"\f": r"\f", "\b": r"\b", "\t": r"\t"}
MATHML = re.compile(r"<math[ >].*?(?:</math>|\Z)", re.S)
# What the programs that read pictures of pages leave behind.
CONVERTERS_MARK = re.compile(
    r"<a id=['\"][0-9a-f]{8}-[0-9a-f-]{27}['\"]"
    r"|<!-- ?(?:page ?break|image|formula-not-decoded) ?-->"
    r"|\(_page_\d+_\w+|cdn\.mathpix\.com|\[MISSING_PAGE_|\(images/[0-9a-f]{64}\.|\(img-\d+\.jpeg\)",
    re.I,
)
_NEAR = 4
_SHORTEST_HEAD = 12


def cleaned(text: str) -> str:
    """Without comments, code, descriptions of pictures, running heads and HTML for layout."""
    text = _UNESCAPED.sub(lambda m: _ESCAPES[m[0]], text)
    breaks = [k for k, line in enumerate(text.split("\n")) if _PAGE_BREAK.search(line)]
    text = _FRONT_MATTER.sub(lambda m: blanked(m[0]), text.translate(_PASTED))
    text = _COMMENT.sub(lambda m: blanked(m[0]), text)
    text = MATHML.sub(lambda m: blanked(m[0]), text)
    text = _QUOTATION.sub(_unquoted, text)
    text = _FENCE.sub(_fenced, text)
    text = re.sub(r"(?m)^%.*", "", text)  # a comment of a program or of LaTeX
    text = _DESCRIPTION.sub(_described, text).replace("::>", "")
    text = _IMAGE_OR_LINK.sub(lambda m: m[2] or (m[1] if _CAPTION.match(m[1] or "") else ""), text)
    text = re.sub(r"<br ?/?>", " ", _without_layout_tags(text))
    text = re.sub(
        r"\\u([0-9a-fA-F]{4})|&(?:[A-Za-z]{2,8}|#\d{2,5}|#x[0-9A-Fa-f]{2,5});", _escaped, text
    )
    return "\n".join(_without_running_heads(text.split("\n"), breaks))


def _without_layout_tags(text: str) -> str:
    """The <b> of 0<b>c is no tag, since nothing ends it."""
    ended = set(re.findall(r"</(\w)>", text))

    def removed(tag: re.Match[str]) -> str:
        begins_a_line = text[tag.start() - 1 : tag.start()] in ("", "\n")
        has_attributes = re.search(r"=[\"']", tag[0])
        is_tag = len(tag[1]) > 1 or tag[1] in ended or begins_a_line or has_attributes
        return "" if is_tag else tag[0]

    return _LAYOUT_TAG.sub(removed, text)


def _unquoted(block: re.Match[str]) -> str:
    """A block quotation without its marks. Lines such as "> 0" go on with a formula."""
    if not re.search(r"\$|(?<![\\\w])[A-Za-z]{2,} [a-z]{2,}\b", block[0]):
        return block[0]
    return re.sub(r"(?m)^ {0,3}> ?", "", block[0])


def _escaped(match: re.Match[str]) -> str:
    character = chr(int(match[1], 16)) if match[1] else html.unescape(match[0])
    is_visible = character and unicodedata.category(character[0])[0] not in "CZ"
    return character if is_visible else " "


def _fenced(match: re.Match[str]) -> str:
    """A fenced block stays if it holds formulas, and goes if it is a program."""
    language, body = match[2].strip("{.}").lower(), match[3]
    if language == "math":
        return f"$${body}$$"
    if language in ("latex", "tex") or (language in ("", "text") and not _CODE.search(body)):
        return body
    return blanked(match[0])


def _described(match: re.Match[str]) -> str:
    body = match[1]
    if _KIND.search(body) or "$$" in body or "<table" in body:
        return re.sub(r"^: ?[a-z ]{1,30}\Z|\Atranscription[^\n]*", "", body, flags=re.M)
    return "\n".join(line if _CAPTION.match(line) else "" for line in body.split("\n"))


def _without_running_heads(lines: list[str], breaks: list[int]) -> list[str]:
    """A head recurs, but for its page number: twice beside a page break, or else four times."""
    filled = [k for k, line in enumerate(lines) if line.strip()]
    near: set[int] = set()
    index = 0
    for line in breaks:
        while index < len(filled) and filled[index] < line:
            index += 1
        near.update(filled[max(index - _NEAR, 0) : index + _NEAR + 1])
    shapes = {k: re.sub(r"[\d\s#*_-]", "", lines[k]) for k in filled if _may_be_a_head(lines[k])}
    everywhere = Counter(shapes.values())
    at_breaks = Counter(shape for k, shape in shapes.items() if k in near)
    for k, shape in shapes.items():
        is_page_number = not shape and k in near
        mostly_there = at_breaks[shape] >= 2 and 2 * at_breaks[shape] > everywhere[shape]
        paged = re.match(r"[# ]*\d+ |.* \d+ *$", lines[k]) and len(shape) >= _SHORTEST_HEAD
        if is_page_number or (shape and (mostly_there or (paged and everywhere[shape] >= 4))):
            lines[k] = ""
    return lines


def _may_be_a_head(line: str) -> bool:
    mathematical = re.search(r"[=$\\<>|]|^\W*\(\w{1,4}\)\W*$|^\W*(?:Proof|Theorem|Lemma|Fig)", line)
    return not mathematical and not re.fullmatch(r"[a-z ,]{1,15}|\W{1,2}", line.strip())
