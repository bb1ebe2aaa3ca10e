"""The numbers that LaTeX would print: the commands that change counters, labels and references."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from derive.document.latex.arguments import arguments
from derive.document.latex.counters import Counters
from derive.document.latex.displays import Line


class Target(NamedTuple):
    """What a label names, such as equation 2.1."""

    kind: str = ""
    number: str = ""


class Numbering:
    """Follows the counters through a text. `current` is what a label would name just here."""

    def __init__(self, text: str, labels: dict[str, Target]) -> None:
        self.text = text
        self.labels = dict(labels)
        self.counters = Counters(chapters=bool(re.search(r"\\chapter\s*[\[{]", text)))
        self.current = Target()
        # The format and the value of the counter of equations, while it counts subequations.
        self._outer: tuple[str, int] | None = None

    def step(self, counter: str, kind: str = "") -> str:
        r"""As \refstepcounter. Returns the printed number."""
        self.current = Target(kind or counter, self.counters.step(counter))
        return self.current.number

    def obey(self, command: str, position: int) -> int | None:
        """The position after a command that sets a label or a counter, or None for any other."""
        counters = self.counters
        if command == "appendix":
            self.begin_appendix()
        elif command == "label":
            (label,), position = arguments(self.text, position, 1)
            self.labels[label] = self.current
        elif command in ("stepcounter", "refstepcounter"):
            (counter,), position = arguments(self.text, position, 1)
            self.step(counter)
        elif command in ("numberwithin", "counterwithin"):
            (counter, parent), position = arguments(self.text, position, 2)
            counters.number_within(counter, parent)
        elif command == "@addtoreset":
            (counter, parent), position = arguments(self.text, position, 2)
            counters.reset_by(counter, parent)
        elif command == "counterformat":  # what the expansion of macros leaves of \theequation
            (counter, form), position = arguments(self.text, position, 2)
            counters.formats[counter] = form
        elif command in ("setcounter", "addtocounter"):
            (counter, value), position = arguments(self.text, position, 2)
            if re.fullmatch(r"-?[0-9]{1,4}", value):
                origin = counters.values[counter] if command == "addtocounter" else 0
                counters.values[counter] = origin + int(value)
        else:
            return None
        return position

    def cited(self, command: str, labels: str) -> str:
        r"""What \ref, \eqref, \cref or the like prints for a list of labels."""
        names_the_kind = command in ("cref", "Cref", "autoref")
        cited = []
        for label in labels.split(","):
            kind, number = self.labels.get(label.strip(), Target(number="??"))
            if command == "eqref" or (names_the_kind and kind == "equation"):
                cited.append(f"({number})")
            else:
                cited.append(f"{kind.capitalize()} {number}" if names_the_kind else number)
        return ", ".join(cited)

    def begin_appendix(self) -> None:
        top = "chapter" if self.counters.values["chapter"] else "section"
        self.counters.values[top] = 0
        self.counters.formats[top] = rf"\Alph{{{top}}}"

    def begin_subequations(self) -> None:
        self.end_subequations()
        number = self.step("equation")
        formats, values = self.counters.formats, self.counters.values
        self._outer = formats.get("equation", r"\arabic{equation}"), values["equation"]
        formats["equation"], values["equation"] = rf"{number}\alph{{equation}}", 0

    def end_subequations(self) -> None:
        if self._outer is not None:
            self.counters.formats["equation"], self.counters.values["equation"] = self._outer
            self._outer = None

    def of_rows(self, lines: Iterable[Line], counted: bool) -> Iterator[str]:
        """The number of each row of a display, or "". A label names the next numbered row."""
        waiting: list[str] = []
        for line in lines:
            number = line.tag
            if counted and line.takes_a_number:
                number = self.counters.step("equation")
            waiting += line.labels
            if number:
                self.labels |= dict.fromkeys(waiting, Target("equation", number))
                waiting = []
            yield number
