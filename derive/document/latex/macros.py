"""Expanding an author's macros, much as TeX does. Every line keeps its number."""

from __future__ import annotations

import re

from derive.document.latex import displays
from derive.document.latex.conditionals import Conditionals
from derive.document.latex.definitions import Macro, definitions
from derive.document.latex.packages import predefined
from derive.document.latex.source import Joined
from derive.document.latex.tape import Tape
from derive.document.limits import MAX_CHARACTERS
from derive.document.passages import role_of
from derive.errors import InputError

MAX_DEPTH = 50
MAX_EXPANSIONS = 50_000
_LONGEST_BODY = 60_000

_TOKEN = re.compile(r"\\((?:begin|end) *\{[^{}\n]*\}|[A-Za-z@]+|.)|\$\$?|\n\n")
_ENDS_IN_A_COMMAND = re.compile(r"\\[A-Za-z]+$")
_WANTS_A_GROUP = re.compile(r"\\(?:[dt]?frac\s*(?:\{[^{}]*\})?|hat|bar|dot|tilde|sqrt)\s*$")
_DISPLAY = rf"\{{(?:{'|'.join(displays.ENVIRONMENTS)})\*?\}}"
# Authors restyle these, but their meaning is what we read.
_FIXED = re.compile(
    r"[dt]?frac|sqrt|left|right|dot|bar|hat|tilde|Re|Im|(sub)*section|chapter|[\[\]\\]"
    r"|label|ref|eqref|cite|caption|title|maketitle|item|par|footnote|newtheorem|appendix|qed"
    r"|ensuremath|text|over(line)?|wide(hat|tilde|bar)|nonumber|tag"
    rf"|(begin|end)({_DISPLAY}|\{{(.?matrix|cases|array|subequations|document|table|figure)\}})?"
)


def expanded(source: Joined) -> Joined:
    expander = _Expander(source)
    expander.run(predefined(source.text))
    expander.built_in = set(expander.macros.values())
    return source.rewritten(expander.run(source.text))


def _is_restyled(name: str, macro: Macro) -> bool:
    r"""Whether a definition only changes a look. \ln may also get brackets, or a base."""
    if name in ("exp", "ln", "log"):
        return not macro.parameters and name in macro.body and not re.search("[_^]", macro.body)
    return bool(_FIXED.fullmatch(name))


class _Expander:
    def __init__(self, source: Joined) -> None:
        self.source = source
        self.macros: dict[str, Macro] = {}
        self.built_in: set[Macro] = set()
        self.conditionals = Conditionals(self.macros)
        self.count = 0
        self.characters = 0
        self.tape = Tape("")
        self.output: list[str] = []

    def run(self, text: str) -> str:
        tape = self.tape = Tape(text)
        self.output = []
        while tape.frames:
            frame = tape.frames[-1]
            if len(tape.frames) == 1 and tape.owed > 0:
                # The tie keeps two line ends from making an empty line.
                self.output.append("\n~" * tape.owed)
                tape.owed = 0
            token = _TOKEN.search(frame.text, frame.position)
            if token is None:
                self.write(frame.text[frame.position :])
                tape.frames.pop()
                continue
            self.write(frame.text[frame.position : token.start()])
            frame.position = token.end()
            name = re.sub(r" +\{", "{", token[1] or "")
            if not (name and self.command(name)):
                self.follow_mode(token[0])
                self.write(f"\\{name}" if name else token[0])
        return "".join(self.output)

    def write(self, text: str) -> None:
        if not text:
            return
        # The space keeps \alpha and a following letter apart.
        after_command = self.output and _ENDS_IN_A_COMMAND.search(self.output[-1][-40:])
        self.output.append(f" {text}" if after_command and text[0].isalpha() else text)

    def follow_mode(self, token: str) -> None:
        if token in ("$", "$$"):
            self.conditionals.maths = not self.conditionals.maths
        elif re.fullmatch(rf"\\[(\[]|\\begin{_DISPLAY}", token):
            self.conditionals.maths = True
        elif re.fullmatch(rf"\n\n|\\[)\]]|\\end{_DISPLAY}", token):
            self.conditionals.maths = False

    def command(self, name: str) -> bool:
        """Obey the command, if it is a macro, a definition or a conditional."""
        if (macro := self.macros.get(name)) is not None:
            return self.expand(name, macro)
        if (defined := definitions(name, self.tape)) is not None:
            for new, macro in defined.items():
                known = new in self.macros and self.macros[new] not in self.built_in
                if not (known and name.lower().startswith("provide")):
                    self.keep(new, macro)
        elif name == "let":
            self.let()
        elif name == "csname":
            self.push(name, "\\" + (self.tape.between("", r"\endcsname") or "").strip() + " ")
        elif name == "ensuremath":
            self.write(r"\ensuremath")
            self.ensure_maths()
        elif name == "endensuremath":
            self.conditionals.maths = self.tape.argument() == "1"
        elif (branch := self.conditionals.branch(name, self.tape)) is not None:
            self.tape.push(branch)
            self.require_limits(name)
        else:
            return False
        return True

    def ensure_maths(self) -> None:
        was_maths, self.conditionals.maths = self.conditionals.maths, True
        body = self.tape.argument() or ""
        self.push("ensuremath", rf"{{{body}}}\endensuremath{int(was_maths)}")

    def let(self) -> None:
        name = (self.tape.argument() or "").removeprefix("\\")
        self.tape.take("=")
        other = (self.tape.argument() or "").replace("\n", " ")
        if other == r"\relax":
            self.macros.pop(name, None)
        elif name.startswith("if") and other in (r"\iftrue", r"\iffalse"):
            self.conditionals.flags[name.removeprefix("if")] = other == r"\iftrue"
        else:
            self.keep(name, self.macros.get(other[1:]) or Macro(other, final=True))

    def keep(self, name: str, macro: Macro) -> None:
        environment = re.fullmatch(r"(?:begin|end)\{(\w+)\}", name)
        if re.match(r"the[a-z]", name) and re.search(r"\\(?:arabic|[aA]lph|[rR]oman)", macro.body):
            self.write(rf"\counterformat{{{name[3:]}}}{{{macro.body}}}")
        elif environment and role_of(environment[1]):
            return
        elif not _is_restyled(name, macro) and not self.is_machinery(macro):
            self.macros[name] = macro

    def is_machinery(self, macro: Macro) -> bool:
        """Whether a definition is a style file's programming, which we could not follow."""
        in_style = self.source.place(self.tape.frames[0].position).file.endswith(".sty")
        primitives = r"\\(?:futurelet|expandafter|csname|[gex]?def|let|@temp|[a-z]+@|loop|setbox)"
        return in_style and bool(re.search(primitives, macro.body))

    def expand(self, name: str, macro: Macro) -> bool:
        if macro.final:
            self.write(macro.body)
            return True
        body = macro.instance(self.tape)
        if body is None:
            return False
        if body and not macro.parameters and _WANTS_A_GROUP.search("".join(self.output[-4:])[-60:]):
            body = f"{{{body}}}"
        self.push(name, body)
        return True

    def push(self, name: str, body: str) -> None:
        if body:
            self.count += 1
        self.characters += len(body)
        self.tape.push(body)
        self.require_limits(name, len(body))

    def require_limits(self, name: str, length: int = 0) -> None:
        """`length` is that of the body that `name` has just given."""
        frames = self.tape.frames
        swollen = self.characters > 2 * MAX_CHARACTERS or length >= _LONGEST_BODY
        if len(frames) > MAX_DEPTH or self.count > MAX_EXPANSIONS or swollen:
            raise InputError(
                f"{self.source.where(frames[0].position)}: \\{name} is past the limit on macro "
                f"expansion ({MAX_DEPTH} levels, {MAX_EXPANSIONS:,} uses). "
                "Is it defined in terms of itself?"
            )
