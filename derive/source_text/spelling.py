"""What the declared symbols say about where a name ends, and which letters are a word."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from derive.notation.names import FONTS, GREEK, UNICODE_GREEK, VARIANTS, Name, split
from derive.notation.tree import FUNCTIONS as ELEMENTARY
from derive.notation.tree import OPERATORS

# Each spelling of a function, with the usual one.
FUNCTIONS = {name: name for name in (*ELEMENTARY, *OPERATORS)} | {
    "log": "ln",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
    "tr": "trace",
    "Tr": "trace",
}
_SHORT_WORDS = frozenset(
    """all an and any are as at be but by can eq eqs fig for get had has how if iff in is it its let
    may no non nor not now of on one or our out per put say see set so the to two use via was we
    who why yet""".split()  # noqa: SIM905
)
_PLAIN_FORM = {variant: letter for letter, variant in VARIANTS.items()}
_FONT = re.compile(rf"\\(?:{'|'.join(sorted(FONTS))}|rm|it)(?![A-Za-z])")


def is_english(letters: str) -> bool:
    """Whether letters that stand alone in plain text are more likely a word than a product."""
    if letters in GREEK or letters in ELEMENTARY:
        return False
    if len(letters) <= 3:
        return letters.lower() in _SHORT_WORDS and letters[1:].islower()
    return letters[1:].islower() or letters.isupper()


def script_text(script: str) -> str:
    """A subscript without its typography."""
    script = re.sub(r"\\(?:ast|star)(?![A-Za-z])|∗", "*", _FONT.sub("", script))
    script = "".join(UNICODE_GREEK.get(char, char) for char in script)
    return re.sub(r"[\s\\{}_,;!]", "", script).replace("−", "-")


def _subscript(name: Name) -> str:
    return script_text("".join(name.subscript)).replace("*", "")


@dataclass(frozen=True)
class Spelling:
    """`bases` are the declared names without their scripts, and `subscripted` those with one.

    A bracket after one of the `constants` is a factor, and after one of the `functions` its
    argument.
    """

    bases: frozenset[str] = frozenset()
    subscripted: frozenset[tuple[str, str]] = frozenset()
    constants: frozenset[str] = frozenset()
    functions: frozenset[str] = frozenset()

    @classmethod
    def of(
        cls, names: Iterable[str], constants: Iterable[str] = (), functions: Iterable[str] = ()
    ) -> Spelling:
        constants, functions = list(constants), list(functions)
        parts = [name for name in map(split, (*names, *constants, *functions)) if name]
        return cls(
            frozenset(name.base for name in parts),
            frozenset((name.base, _subscript(name)) for name in parts),
            frozenset(
                f"{name.base}_{_subscript(name)}".rstrip("_")
                for name in map(split, constants)
                if name
            ),
            frozenset(name.base for name in map(split, functions) if name),
        )

    def greek(self, letter: str) -> str:
        r"""\phi and \varphi are one letter, unless both are declared."""
        plain = _PLAIN_FORM.get(letter, letter)
        return letter if {plain, letter} <= self.bases else plain

    def first_name(self, letters: str) -> str:
        """The name with which a run of letters begins: a Greek one spelled out, or one letter."""
        for length in range(min(len(letters), 10), 1, -1):
            head = letters[:length]
            is_clear = head in self.bases or length > 3 or letters == "pi"
            if head in GREEK and is_clear:
                return head
        return letters[0]

    def subscript_length(self, base: str, run: str) -> int:
        """How much of a run of letters and digits after an underscore is the subscript."""
        for length in range(len(run), 1, -1):
            if (base, run[:length]) in self.subscripted:
                return length
        digits = re.match(r"\d+", run)
        return digits.end() if digits else len(self.first_name(run))
