r"""The form of an expression: its symbols and signs in order, with only the brackets that matter.

\frac{a b}{c}, a*b/c and (a b)/(c) have one form. Nothing is reordered, expanded or cancelled.
A slash and a function without brackets reach as far as they do in the parser of `notation`.
"""

from __future__ import annotations

from collections.abc import Sequence

from derive.source_text.items import Item, contains, split, without_layout
from derive.source_text.numbers import meanings
from derive.source_text.spelling import Spelling

Form = tuple[str, ...]

_SIGNS = ("+", "-", "±", "∓")
_RELATIONS = ("=", "<", ">", "<=", ">=", "!=")
_INVERTIBLE = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_FACTORS = ("name", "number", "group", "matrix", "function")
_PER_TIME = ("/", "(", "d", "t", ")")
# Functions without brackets nest, as in ln ln x. This many keep within Python's limit on recursion.
_MAX_CALLS = 200


def form(items: Sequence[Item], spelling: Spelling) -> Form:
    """a(b + c)/2 has the form ("a", "(", "b", "+", "c", ")", "/", "2")."""
    return _Expression(items, spelling).whole()


def agree(printed: str, text: str) -> bool:
    """Whether two parts of forms are the same. f may stand for f(s), and either sign for ±."""
    if text == "±":
        return printed in _SIGNS
    if "," in text and printed in meanings(text):
        return True
    return printed == text or (len(text) > 1 and printed == text.partition("(")[0])


def same(printed: Form, text: Form) -> bool:
    return len(printed) == len(text) and all(map(agree, printed, text))


def rows_of(item: Item) -> list[list[list[Item]]]:
    """The entries of a matrix or a list, row by row; none, if it is neither."""
    inner = item.inner
    if item.kind == "matrix":
        # In a matrix, a wide space begins no row.
        cells = [part for part in inner if part.kind != "row" or "quad" not in part.text]
        return [split(row, ["cell"]) for row in split(cells, ["row"]) if row]
    if item.kind != "group":
        return []
    if len(inner) == 1:
        return rows_of(inner[0])
    entries = split(without_layout(inner), ["comma"])
    if len(entries) == 1:
        return []
    are_rows = all(len(entry) == 1 and contains(entry[0].inner, "comma") for entry in entries)
    if are_rows:
        return [split(entry[0].inner, ["comma"]) for entry in entries]
    return [[entry] for entry in entries]


def _is_sum(parts: Form) -> bool:
    """Whether a sign or a relation stands outside all brackets, other than a leading sign."""
    depth = 0
    for index, part in enumerate(parts):
        if part == "(":
            depth += 1
        elif part == ")":
            depth -= 1
        elif index > 0 and depth == 0 and part in (*_SIGNS, *_RELATIONS):
            return True
    return False


def _bracketed(parts: Form) -> Form:
    if len(parts) == 1 and parts[0] not in _SIGNS:
        return parts
    return ("(", *parts, ")")


def _with_primes(parts: Form) -> Form:
    """dx/dt as x'."""
    for index, part in enumerate(parts):
        end = index + 2 + len(_PER_TIME)
        if part == "d" and parts[index + 2 : end] == _PER_TIME:
            return (*parts[:index], parts[index + 1] + "'", *_with_primes(parts[end:]))
    return parts


class _Expression:
    """A recursive descent over items, which accepts any sequence of them."""

    def __init__(self, items: Sequence[Item], spelling: Spelling) -> None:
        self.items = without_layout(items)
        self.spelling, self.index = spelling, 0
        self.calls = 0

    def kind(self, ahead: int = 0) -> str:
        index = self.index + ahead
        return self.items[index].kind if index < len(self.items) else ""

    def next(self) -> Item:
        self.index += 1
        return self.items[self.index - 1]

    def whole(self) -> Form:
        parts: list[str] = []
        while self.kind():
            if self.kind() in _FACTORS:
                parts += self.term(parts[-1] if parts else "")
                continue
            item = self.next()
            if item.inner:  # an exponent that has no base
                parts += ["^", *form(item.inner, self.spelling)]
            else:
                parts.append(item.text)
        return tuple(parts)

    def term(self, before: str) -> Form:
        """A product or quotient. `before` is the part of the form that precedes it."""
        factors = [self.factor()]
        while self.kind() in _FACTORS or (
            self.kind() in ("times", "slash") and self.kind(1) in _FACTORS
        ):
            if self.kind() == "slash":
                self.next()
                factors.append(("/", *_bracketed(self.denominator())))
                continue
            if self.kind() == "times":
                self.next()
            factors.append(self.factor())
        is_free = before in ("", "+", ",", *_RELATIONS)
        return _with_primes(self.product(factors, is_free))

    def product(self, factors: list[Form], is_free: bool = True) -> Form:
        """`is_free` says that nothing before the product binds its first factor."""
        if len(factors) == 1 and is_free:
            return factors[0]
        parts: list[str] = []
        for factor in factors:
            is_signed = bool(factor) and factor[0] in _SIGNS
            may_be_signed = is_free and not parts
            if _is_sum(factor) or (is_signed and not may_be_signed):
                parts += ("(", *factor, ")")
            else:
                parts += factor
        return tuple(parts)

    def denominator(self) -> Form:
        """All of b c in a/b c, but only the first factor in a/(b) c and in 1/2 c."""
        first = self.items[self.index]
        is_closed = first.kind == "group" and first.text in ("(", "{")
        is_fraction = first.kind == "number" and self.items[self.index - 2].kind == "number"
        factors = [self.factor()]
        while not is_closed and not is_fraction and self.kind() in _FACTORS:
            factors.append(self.factor())
        return self.product(factors)

    def factor(self) -> Form:
        item = self.next()
        if item.kind == "function":
            return self.call(item.text)
        if item.kind == "name":
            return self.named(item.text)
        return self.raised(self.value(item), self.powers())

    def value(self, item: Item) -> Form:
        if item.kind == "number":
            return (item.text,)
        if not (rows := rows_of(item)):
            return form(item.inner, self.spelling)
        is_vector = all(len(row) == 1 for row in rows)
        parts: list[str] = []
        for row in rows:
            for entry in row:
                parts += [*form(entry, self.spelling), ","]
            parts[-1] = "," if is_vector else ";"
        return ("(", *parts[:-1], ")")

    def powers(self) -> list[Form]:
        powers = []
        while self.kind() == "power":
            powers.append(form(self.next().inner, self.spelling))
        return powers

    def raised(self, base: Form, powers: list[Form]) -> Form:
        for power in powers:
            base = (*_bracketed(base), "^", *_bracketed(power))
        return base

    def has_bracket(self) -> bool:
        return self.kind() == "group" and self.items[self.index].text in ("(", "{")

    def named(self, name: str) -> Form:
        """A name with its powers. x(t) is x, x(0) is x_0, and W(x, y) is one part."""
        powers = self.powers()
        if not self.has_bracket() or name in self.spelling.constants:
            return self.raised((name,), powers)
        bracket = self.items[self.index]
        if name.rstrip("'").partition("_")[0] in self.spelling.functions:
            call = (*self.raised((name,), powers), "(", *self.value(self.next()), ")")
            return self.raised(call, self.powers())
        if bracket.text == "{":
            return self.raised((name,), powers)
        arguments = "".join(item.text for item in bracket.inner)
        entries = split(bracket.inner, ["comma"])
        is_list = all(len(entry) == 1 and entry[0].kind == "name" for entry in entries)
        is_initial = [item.text for item in bracket.inner] == ["0"]
        if is_initial and "_" not in name and f"{name}_0" not in self.spelling.constants:
            name += "_0"
        elif not is_list or (self.kind(1) == "power" and arguments != "t"):
            return self.raised((name,), powers)
        elif arguments != "t":
            name += f"({arguments})"
        self.next()
        return self.raised((name,), powers + self.powers())

    def call(self, function: str) -> Form:
        powers = self.powers()
        if function in _INVERTIBLE and powers == [("-", "1")]:
            function, powers = "arc" + function, []
        self.calls += 1
        if self.has_bracket():
            bracket = self.next()
            argument = self.value(bracket)
            if rows_of(bracket):
                argument = argument[1:-1]  # a list comes in brackets of its own
            powers += self.powers()
        elif self.kind() in _FACTORS and self.calls < _MAX_CALLS:
            factors = [self.factor()]
            while self.kind() in _FACTORS and self.kind() != "function":
                factors.append(self.factor())
            argument = self.product(factors)
        else:
            return self.raised((function,), powers)
        if function == "exp":
            return self.raised(("e",), [argument, *powers])
        if function == "rate" and len(argument) == 1:
            return self.raised((argument[0] + "'",), powers)
        return self.raised((function, "(", *argument, ")"), powers)
