"""A manuscript's files as one text, without what its reader would never see."""

from __future__ import annotations

import bisect
import re
from dataclasses import dataclass, field
from pathlib import Path

from derive.document.limits import require_size
from derive.document.pieces import Place
from derive.errors import InputError
from derive.model.decoding import read_text

MAX_FILES = 200

_HIDDEN_IN_TEX = re.compile(
    r"(\\[\\%])|%[^\n]*|\\verb\*?([^\w\s])[^\n]*?\2|\\url\{[^{}\n]*\}"
    r"|\\begin\{(comment|verbatim\*?|lstlisting|minted|thebibliography)\}.*?(?:\\end\{\3\}|\Z)",
    re.S,
)
# A switch that is only declared, or made equal to another, opens nothing.
_CONDITIONAL = re.compile(
    r"\\(?:newif|let\s*\\[A-Za-z@]+\s*=?)\s*\\if[A-Za-z]*|\\(if(?!f\b|thenelse)[A-Za-z]*|else|fi)\b"
)
_END_OF_INPUT = re.compile(r"^ *\\endinput[ %]*$", re.M)
_ONLY_COMMENTS = re.compile(r"\s*%[\s%]*")
_INPUT = re.compile(r"\\(?:input|include|subfile)(?:\s*\{([^{}\n]+)\}|[ \t]+([\w./-]+))")
_PACKAGES = re.compile(r"\\(?:usepackage|RequirePackage)\s*(?:\[[^\[\]]*\])?\s*\{([^{}]+)\}")
_IMPORT = re.compile(r"\\(?:sub)?import\*?\s*\{([^{}\n]*?)/?\}\s*\{")
_PASTED = str.maketrans("−\u00a0\u202f\u2009\t", "-    ", "\u200b\u00ad")


@dataclass
class Joined:
    """`origins[k]` is the file and line number of line k of `text`."""

    text: str = ""
    origins: list[tuple[str, int]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    files: int = 0
    styles: set[str] = field(default_factory=set)
    _ends: list[int] = field(default_factory=list)

    def place(self, start: int, end: int | None = None) -> Place:
        """The lines of the text from `start` to `end`."""
        name, first = self._origin(start)
        other, last = self._origin(start if end is None else end)
        return Place(first, max(last, first) if other == name else first, name)

    def where(self, offset: int) -> str:
        return self.place(offset).where

    def _origin(self, offset: int) -> tuple[str, int]:
        if not self._ends:
            self._ends = [m.start() for m in re.finditer("\n", self.text)]
        return self.origins[min(bisect.bisect_left(self._ends, offset), len(self.origins) - 1)]

    def rewritten(self, text: str) -> Joined:
        """Another text with the same lines."""
        return Joined(text, self.origins, self.warnings)


def blanked(text: str) -> str:
    """Nothing but the line ends, so that what follows keeps its line number."""
    return "\n" * text.count("\n")


def joined(path: Path, text: str) -> Joined:
    result = Joined()
    _append(result, [path.resolve()], text, "")
    return result


def _append(result: Joined, chain: list[Path], text: str, name: str) -> None:
    """Add a file's lines. `chain` leads from the main file to this one."""
    require_size(len(result.text) + len(text))
    visible = _HIDDEN_IN_TEX.sub(lambda m: m[1] or "%" + blanked(m[0]), text.translate(_PASTED))
    visible = _without_false_branches(visible)
    if len(chain) > 1:
        visible = _END_OF_INPUT.split(visible)[0]
    is_subfile = len(chain) > 1 and r"\documentclass" in visible and r"\end{document}" in visible
    lines = []
    for number, line in enumerate(visible.split("\n"), 1):
        # A line that held only a comment must not end the paragraph, so it keeps a harmless tie.
        line = "~" if _ONLY_COMMENTS.fullmatch(line) else re.sub(r"(\\.)|%", r"\1", line)
        line = _IMPORT.sub(r"\\input{\1/", line)
        line = _PACKAGES.sub(lambda match: _with_local_styles(match, result, chain[0].parent), line)
        if is_subfile:
            line = re.sub(r"\\(?:begin|end)\{document\}", "", line)
        for index, part in enumerate(_INPUT.split(line)):
            if index % 3 == 0:
                lines.append(part + "\n")
                result.origins.append((name, number))
            elif part and "#" not in part:
                result.text += "".join(lines)
                lines = []
                _follow(result, chain, part.strip(), f"{chain[-1].name}, line {number}")
    result.text += "".join(lines)


def _with_local_styles(packages: re.Match[str], result: Joined, folder: Path) -> str:
    """The command that loads packages, and an input of each that lies beside the manuscript."""
    text = packages[0]
    for name in (name.strip() for name in packages[1].split(",")):
        if name not in result.styles and _inside(folder, f"{name}.sty"):
            result.styles.add(name)
            text += rf"\input{{{name}.sty}}"
    return text


def _inside(folder: Path, name: str) -> Path | None:
    """The file of that name, unless it is missing or lies outside the folder."""
    try:
        path = (folder / name).resolve()
        return path if path.is_relative_to(folder) and path.is_file() else None
    except (OSError, ValueError, RuntimeError):
        return None


def _follow(result: Joined, chain: list[Path], target: str, place: str) -> None:
    folder = chain[0].parent
    path = _inside(folder, f"{target}.tex") or _inside(folder, target)
    if path is None:
        result.warnings.append(f"{place}: '{target}' is not in the manuscript's folder; not read.")
        return
    if path in chain:
        raise InputError(f"{place}: '{target}' includes itself.")
    result.files += 1
    if result.files > MAX_FILES:
        raise InputError(f"{place}: past the limit of {MAX_FILES} included files.")
    decoded = read_text(path)
    result.warnings += decoded.warnings
    _append(result, [*chain, path], decoded.text, path.relative_to(folder).as_posix())


def _without_false_branches(text: str) -> str:
    r"""With comment lines for what \iffalse hides, which need not be balanced or even exist."""
    hidden: list[tuple[int, int]] = []
    unclosed: list[list[re.Match[str]]] = []  # each conditional, with its \else once that has come
    for mark in _CONDITIONAL.finditer(text):
        word = mark[1] or ""
        if word.startswith("if"):
            unclosed.append([mark])
        elif word == "else" and unclosed:
            unclosed[-1].append(mark)
        elif word == "fi" and unclosed:
            opening, *others = unclosed.pop()
            if opening[1] == "iffalse":
                last = others[0] if others else mark
                hidden += [(opening.start(), last.end()), mark.span()]
    kept, position = [], 0
    for start, end in sorted(hidden):
        if start >= position:
            kept += [text[position:start], "%" + "\n%" * text.count("\n", start, end)]
            position = end
    return "".join([*kept, text[position:]])
