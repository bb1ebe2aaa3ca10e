"""Removing from a formula what only sets its look, so that one thing has one spelling."""

from __future__ import annotations

import re
from collections.abc import Callable

from derive.document import groups
from derive.document.characters import spelled
from derive.document.symbols import NAME
from derive.notation.names import ACCENTS, GREEK

ROW_SPACE = r"(?:\[ ?-?[\d.]* ?(?:pt|ex|em|mm|cm|in|\\\w+)\])?"
_SIZE = r"\\(?:left|right|middle|[bB]igg?[lrm]?)(?![A-Za-z])\s*"
_LAYOUT = re.compile(
    rf"(?P<brace>(?:{_SIZE})?\\(?:\{{|lbrace)\s*)?"
    r"\\begin\{(?P<name>aligned|alignedat|split|gathered|d?cases|array|matrix)\*?\}"
)
_SYSTEM_BRACE = re.compile(r"\s*\\left\s*\\\{(.*)\\right\s*\.[\s,.;]*", re.S)
_ANOTHER_BRACE = re.compile(r"[\s~]*\\begin\{d?cases\}")
_PLACEMENT = re.compile(r"\s*\[[tcb]\]")
_GROUPED = re.compile(rf"(?:(?:{_SIZE})?\\\{{\s*)?(?<!\\)\{{\s*$")
_UNGROUPED = re.compile(r"\s*\}(?:\s*\\right\s*\.)?")
_BRACED = re.compile(r"\\(?:under|over)brace(?![A-Za-z])")
_FUNCTIONS = "exp|ln|log|sinh?|cosh?|tanh?|arc(?:sin|cos|tan)|det|sqrt"
_BLANKS = (
    "(?:display|text|script)style|nonumber|notag|hfill|q?quad|enspace|thinspace"
    "|centering|noindent|small|footnotesize|scriptsize|normalsize|[lL]arge|allowbreak"
)
_LONGEST = 5_000
_NESTED = r"\{(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*\}"
_ATOM = re.compile(
    rf"(?:\\[A-Za-z]+(?:\{{[^{{}}]*\}})?|[A-Za-z])(?:[_^](?:{_NESTED}|\\[A-Za-z]+|[^\\{{]))*'*"
)
_ROWS = (
    rf"(?:\\begin\{{array\}} ?{_NESTED}|\\begin\{{(?:p|small)?matrix\}})"
    r"((?:(?!\\begin|\\end).)*)\\end\{\w+\}"
)
_A_RATE = re.compile(r"[\s{&]*(?:\\displaystyle\s*)?(?:\\dot|\\d?frac[\s{]*d|\\?\w+')[^=]{0,30}=")
_FONTS = {"rm": "mathrm", "it": "mathit", "bf": "mathbf", "cal": "mathcal", "mathscr": "mathcal"}
_RATE = re.compile(
    rf"\\frac\{{d\}}\{{(d ?(?:t|\\tau))\}} ?(?:({NAME}(?:\(t\))?)|\(({NAME}(?:\(t\))?)\))(?= ?=)"
)
_RESPELLINGS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"\\(begin|end) +\{", r"\\\1{"),
    (r"\\(begin|end)\{([pbv])(?:small)?matrix\*?\}(?:\[[lcr]\])?", r"\\\1{\2matrix}"),
    (r"\\(begin|end)\{(?:r|dr)cases\}", r"\\\1{cases}"),
    (
        r"\\(?:stackrel|overset) *\{(?:[^{}\n]|\{[^{}\n]*\})*\} *\{? *(=|\\[lg]eq?\b|[<>]) *\}",
        r"\1 ",
    ),
    (r"\\(?:coloneq|defeq|eqdef|vcentcolon *=|colon *=)(?![A-Za-z])", ":="),
    (r"\\(?:[hv]skip|m?kern|mskip) *-?[\d.]+ *(?:pt|em|ex|mu|cm|mm|in)", r"\\,"),
    (r"\\\\\*", r"\\\\"),
    # Braces that only change the space round a sign.
    (r"(?<=[=+-]) *\{\}", ""),
    (r"((?<![A-Za-z\\])[A-Za-z]|[\d)])\{([-+])\}", r"\1 \2 "),
    (r"\\(?:hline|centering|qedhere|qed|IEEE[a-z]*number|allowdisplaybreaks)\b", ""),
    (r"\\(?:widebar|overbar)\b", r"\\bar"),
    (r"\\(?:Hat|Bar|Tilde|Dot|Ddot|Vec|Check|Breve)(?![A-Za-z])", lambda match: match[0].lower()),
    (r"\\([lg]eq)q\b", r"\\\1"),
    (r"\\not *=", r"\\neq "),
    (r"\\mathscr +(\w)", r"\\mathcal{\1}"),
    (r"\\multicolumn *\{1\} *\{[^{}\n]*\}", ""),
    (r"\{ *\\(?:rm|it) +(and|or|if|where|with|for) *\}", r"\\text{ \1 }"),
    (r"(?<!<)<<(?!<)", r"\\ll "),
    (r"(?<![>=-])>>(?!>)", r"\\gg "),
    (r"<=+>", r"\\iff "),
    (r"=+>", r"\\implies "),
    (r"\\dag\b", r"\\dagger"),
    (r"\\(?:textnormal|textup|textsf|textsc|hbox)\b", r"\\text"),
    (r"\\(?:bm|pmb|mathbfit|textbf(?= *\{\w\}))(?![A-Za-z])", r"\\mathbf"),
    (rf"\\(?:up|var(?=[A-Z]|kappa))((?i:{'|'.join(sorted(GREEK))}))(?![A-Za-z])", r"\\\1"),
    (r"\\operatorname\*", r"\\operatorname"),
    # Commas between thousands, where they cannot be decimal commas or part a list.
    (
        r"(?<![\d.,(\[{])(?:[1-9]\d{0,2}(?:(?:,|\{,\})\d{3}){2,}|[1-9]\d{0,2}(?:,|\{,\})000)(?!\d)",
        lambda match: re.sub(r"\D", "", match[0]),
    ),
    (r"(?<=\d)\\,(?=\d{3}(?!\d))", ""),
]
_REWRITES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (rf"\\\\{ROW_SPACE}", r"\\\\"),
    (rf"{_SIZE}\.", ""),
    (rf"{_SIZE}(?!\|)|\\middle\s*", ""),
    # The bar of an evaluation has no partner.
    (rf"{_SIZE}(?=\|\s*_)", lambda match: match[0] if r"\left|" in match.string else ""),
    (r"\\([lr])brace(?![A-Za-z])", lambda match: r"\{" if match[1] == "l" else r"\}"),
    (
        rf"(\\\\)|\\[,;:! \n]|~|\\(?:{_BLANKS})\b",
        r"\1 ",
    ),
    (r"\\[dtc]frac(?![A-Za-z])", r"\\frac"),
    (r"\\frac\s*(\w|\\[A-Za-z]++)(?<!\\frac)(?<!\\sqrt)", r"\\frac{\1}"),
    (rf"(\\frac\s*{_NESTED})\s*(\w|\\(?:{'|'.join(sorted(GREEK))})\b)", r"\1{\2}"),
    (rf"(\\frac)\s*({_NESTED})\s*(?=\{{)", r"\1\2"),
    (r"\\(mathrm|mathbf|mathcal|mathbb|boldsymbol)\s+(\w|\\[A-Za-z]+)", r"\\\1{\2}"),
    (rf"\\(?:text|mathrm|operatorname)\s*\{{\s*({_FUNCTIONS})\s*\}}", r"\\\1 "),
    (rf"(?<![A-Za-z\\_^])(?<![_^]\{{)(?<![a-z]\{{)({_FUNCTIONS})(?=\s*[(^]| \\?\w)", r"\\\1"),
    (r"\\[lr]brack\b", lambda match: "[" if match[0][1] == "l" else "]"),
    (r"\\(?:rm|it|bf)\b", " "),
    (r"(\\begin\{array\})\s*\[[tcb]\]", r"\1"),
    (r"\\(?:overset|stackrel)\s*\{\s*(?:\.|\\cdot|\\bullet)\s*\}", r"\\dot"),
    (r"\\mathrm\s*\{\s*\{([^{}]*)\}\s*\}", r"\\mathrm{\1}"),
    (r"\{\s*\\mathrm\s+(\w)\s*\}", r"\\mathrm{\1}"),
    (r"\{\s*\\(?:mathrm|text|operatorname)\s*\{d\}\s*\}(?=\s*[A-Za-z])", "d"),
    (r"\\(?:mathrm|text|textrm|mbox|operatorname)\s*(?:\{\s*([dei])\s*\}|([dei])\b)", r" \1\2"),
    (r"\\(?:ast|star)(?![A-Za-z])\s*", "*"),
    (r"\^\s*(?:\{\s*\\prime\s*\}|\\prime\b)|\\prime\b|\^\{'\}", "'"),
    (r"\^\s*\{\s*(?:'\s*){2}\}", "''"),
    (r"[_^]\s*\{\s*\}|\{\s*\}", ""),
    (r"\\(?:mathfrak\s*\{R\}|Re(?=_))", r"\\mathcal{R}"),
    (r"(?<!\\in)(?<!\\in )\\mathbb\{R\}(?=_(?:0|\{0\})(?!\^))", r"\\mathcal{R}"),
    (r"\\mathbb(?=\{[ABD-MO-PS-Y]\}_)", r"\\mathbf"),
    # The two values of a formula with both signs, numbered in the German way.
    (r"_\{1/2\}(?=\s*=[^=]*\\(?:pm|mp)(?![A-Za-z]))", "_{1,2}"),
    # A mirror pair of equilibria is read as its first member.
    (r"[_^](?:\{\s*\\pm\s*\}|\\pm\b)", "^+"),
    (r"(?<=\d)\{\.\}(?=\d)", "."),
    (r"(?<=\d)\{,\}(?=\d)", ","),
    (r"(?<=\d)\s*(?:\\[lc]?dots\b|\.\.\.)$", ""),
    (r"(?<=[\w)}])\.(?=[A-Za-z(](?![a-z]?\.\}|\})|\\(?![lc]?dots|end|\\)[A-Za-z])", r" \\cdot "),
    (r"\s+", " "),
    (rf"\\frac\{{d ?({NAME}(?:\(t\))?)\}}\{{d t\}}", r"\\frac{d\1}{dt}"),
    (rf"(?:^|(?<=[=+<>-]))\s*\{{(\\frac{_NESTED}{_NESTED})\}}(?![_^])", r" \1"),
    (r"\\\\(?: ?\\\\)+", r"\\\\"),
    (r" ?\\\\ ?(?=\\end)", " "),
    (rf"\( ?{_ROWS} ?\)|\[ ?{_ROWS} ?\]", r"\\begin{pmatrix}\1\2\\end{pmatrix}"),
    (
        rf"(?:{_SIZE})?\| ?(?:{_ROWS}|\{{ ?{_ROWS} ?\}}) ?(?:{_SIZE})?\|",
        r"\\begin{vmatrix}\1\2\\end{vmatrix}",
    ),
    (r"(?<=[_^]) ", ""),
    (r"(?<=[{(\[]) | (?=[})\]_^'])", ""),
    # {x}_1 and {\hat x}_1 are x_1 and \hat{x}_1.
    (
        rf"\\({'|'.join(ACCENTS)}|mathcal)(?: |(?=\\))(\\[A-Za-z]+|[A-Za-z])",
        r"\\\1{\2}",
    ),
    (r"(?<![\w}^_\]])\{((?:\\[A-Za-z]+)(?:\{[^{}]*\})?|[A-Za-z])\}(?=[_^])", r" \1"),
]


def unwrapped(text: str) -> str:
    """With blanks for the environments that only arrange rows. Matrices and piecewise stay."""
    position = 0
    if brace := _SYSTEM_BRACE.fullmatch(text):
        text = " " * brace.start(1) + brace[1] + " " * (len(text) - brace.end(1))
    while match := _LAYOUT.search(text, position):
        name, start, position = match["name"], match.start(), match.end()
        before = re.sub(r"\\q?quad|[&\s~]|(?<!\\)\{\s*$", "", text[:start])
        arranges = name not in ("cases", "dcases", "array", "matrix") and not match["brace"]
        is_operand = not arranges and re.search(r"(?:[=(\[|+-]|\\times|\\cdot|vert)$", before)
        if placed := _PLACEMENT.match(text, position):
            position = placed.end()
        if name in ("array", "alignedat") and (columns := groups.argument(text, position)):
            position = columns[1]
        if is_operand and not (before.endswith("=") and _A_RATE.match(text, position)):
            continue
        if is_operand:  # the name of a system, and no side of an equation
            equals = text.rindex("=", 0, start)
            text = f"{text[:equals]}:{text[equals + 1 :]}"
        closing = re.compile(rf"\\end\{{{name}\*?\}}(?:\s*\\right\s*(?:\.|\\\}}))?")
        inner = (
            m for m in closing.finditer(text, position) if _balanced(text[position : m.start()])
        )
        if end := next(inner, None):
            body = text[position : end.start()]
            head, tail = text[:start], text[end.end() :]
            # Equation editors put the whole environment in a group.
            if (group := _GROUPED.search(head)) and (close := _UNGROUPED.match(tail)):
                head, tail = head[: group.start()], " " * close.end() + tail[close.end() :]
            # Two braces side by side hold separate equations.
            stop = ";" if name.endswith("cases") and _ANOTHER_BRACE.match(tail) else ""
            text = f"{head:<{position}}{body}{stop:<{len(end[0])}}{tail}"
    return text


def _balanced(text: str) -> bool:
    return text.count(r"\begin{") == text.count(r"\end{")


def respelled(text: str) -> str:
    r"""With one spelling for what tells a display's shape. Lines stay as they are.

    Mathematics inside \text{...} is brought out of it.
    """
    text = spelled(text)
    for pattern, replacement in _RESPELLINGS:
        text = re.sub(pattern, replacement, text)
    text = re.sub(rf"\\(?:text|textrm|mbox|intertext) *({_NESTED})", _words_and_maths, text)
    return re.sub(rf"\\ensuremath *({_NESTED})", _ensured, text).replace(r"\ensuremath", "")


def _words_and_maths(match: re.Match[str]) -> str:
    body = re.sub(rf"\\ensuremath *({_NESTED})", lambda m: f"${m[1][1:-1]}$", match[1][1:-1])
    parts = re.split(r"\$|\\[()]", body)
    if len(parts) == 1 or len(parts) % 2 == 0:
        return match[0]
    parts[::2] = [rf"\text{{ {words} }}" if words.strip() else words for words in parts[::2]]
    return " ".join(parts)


def _ensured(match: re.Match[str]) -> str:
    is_script = match.string[match.start() - 1 : match.start()] in ("_", "^")
    return match[1] if is_script else f" {match[1][1:-1]} "


def without_typography(text: str) -> str:
    text = re.sub(
        r"\{\s*\\(rm|it|bf|cal)\b\s*(\{[^{}]*\}|[^{}]*)\}|\\(mathscr)\s*\{([^{}]*)\}",
        _modern_font,
        respelled(text),
    )
    text = _without_braces(_with_fractions(text))
    outside = (t[0] if depth or t[0] != "&" else " " for t, depth in groups.depths(text))
    text = "".join(outside)
    if r"\begin" not in text:
        text = re.sub(rf"\\\\{ROW_SPACE}|&", " ", text)
    # Each removal can lay bare what the other one removes.
    for _ in range(2):
        for pattern, replacement in _REWRITES:
            text = re.sub(pattern, replacement, text)
        text = _ungrouped(text)
    return _RATE.sub(r"\\frac{d\2\3}{\1}", text.strip())


def _without_braces(text: str) -> str:
    r"""\underbrace{a}_{label} as a."""
    for match in reversed(list(_BRACED.finditer(text))):
        if body := groups.argument(text, match.end()):
            script = re.compile(r"\s*[_^]").match(text, body[1])
            label = script and groups.argument(text, script.end())
            text = f"{text[: match.start()]} {body[0]} {text[(label or body)[1] :]}"
    return text


def _ungrouped(text: str) -> str:
    """Without the groups that equation editors add: {{a}}, {x_1} and ({a + b})."""
    for match in reversed(list(re.finditer(r"(?<!\\)\{", text[:_LONGEST]))):
        if not (group := groups.argument(text, match.start())):
            continue
        head, (body, end) = text[: match.start()], group
        fills = head[-1:] + text[end : end + 1] in ("{}", "()", "[]") and not head.endswith("\\{")
        atom = _ATOM.fullmatch(body) and not (text.startswith("^", end) and "^" in body)
        if fills or (atom and not _wants_argument(head)):
            gap = " " if re.search(r"\\[A-Za-z]+$|[_^]\w$", head[-20:]) else ""
            after = " " if re.match(r"\w", text[end : end + 1]) else ""
            text = f"{head}{gap}{body}{after}{text[end:]}"
    return text


def _wants_argument(head: str) -> bool:
    """Whether a group after `head` may be a script, or an argument of a command."""
    head = head.rstrip()
    if command := re.search(r"\\([A-Za-z]+)$", head[-20:]):
        return command[1] not in GREEK
    if head.endswith(("_", "^", "]")):
        return True
    firsts = (groups.argument(head, m.end()) for m in re.finditer(r"\\(?:frac|begin)", head))
    return any(first and first[1] == len(head) for first in firsts)


def _modern_font(match: re.Match[str]) -> str:
    r"""{\rm d} as \mathrm{d}, which keeps its braces where it is an argument."""
    letters = (match[2] or match[4] or "").strip("{ }")
    font = rf"\{_FONTS[match[1] or match[3]]}{{{letters}}}"
    is_argument = match.string[: match.start()].endswith(("_", "^", "}", "frac", *ACCENTS))
    return f"{{{font}}}" if match[1] and is_argument else font


def _with_fractions(text: str) -> str:
    r"""Plain TeX's {a \over b} as \frac{a}{b}."""
    for _ in range(min(text.count(r"\over"), 100)):
        if not (over := re.search(r"\\over(?![A-Za-z])", text)):
            break
        openers = (m.start() for m in reversed(list(re.finditer(r"\{", text[: over.start()]))))
        around = ((k, groups.argument(text, k)) for k in openers)
        start, end = next(((k, g[1]) for k, g in around if g and g[1] > over.end()), (-1, -1))
        if start < 0:
            break
        above, below = text[start + 1 : over.start()], text[over.end() : end - 1]
        text = rf"{text[:start]}{{\frac{{{above}}}{{{below}}}}}{text[end:]}"
    return re.sub(r"^\s*\{(\\frac\{[^{}]*\}\{[^{}]*\})\}", r"\1", text)
