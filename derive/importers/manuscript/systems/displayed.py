r"""The differential equations of a document, gathered into the systems that it displays.

How a system may be written:

- A derivative: `\frac{dx}{dt}`, `\frac{d}{dt}x`, `dx/dt`, `\dot x`, `x'(t)`, `D_t x`; `\partial_t
  x` where nothing depends on space.
- Beside it: A factor, as in `\tau_E \dot r` or `\dot N/N`; other terms, as in `\dot C + kC = q`.
- Time: `t`, `T`, `s`, `\tau` or `\theta`, also with an accent, a star or a prime.
- A past value: `x(t - \tau)`, `x[t - \tau]`, `x_\tau`; also of a total, `N(t - \tau)`.
- A variable: Any decorated letter, a word such as `IL`, or `[Ca]`. In `S^h` and `\beta^{DC}` the
  superscript is a label.
- The layout: One display, several, or one equation at a time with prose between; columns, tuples, a
  matrix times a column.
- A family: `x_i` with `i = 1, 2` or `i \in \{A, B\}`, and sums over it. In a family of two, `j` is
  the other member.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from dataclasses import dataclass, field, replace

from derive.document.document import Document, Section, Span
from derive.document.statements import Statement
from derive.document.symbols import GROUP, base, keys_in, occurrences, substituted
from derive.importers.manuscript.systems.rates import Rate, is_label, looks_like_rate, rates_of
from derive.notation.names import key, split

# Characters of prose over which a system that is built up equation by equation may pause.
LONGEST_PAUSE = 2_500
_FEWEST_ANSWERS = 3

SUPERSCRIPT = re.compile(r"(?<!\be)\^(?:(?P<letter>[A-Za-z])|\{(?P<word>[A-Za-z]+)\})")
# What a converter leaves of a letter that it lost, and the subscript after it.
_LOST = re.compile(r"(?:\ufffd|(?<![\w}])[\u0300-\u036f])+ ?(?:_\{(\w+)\}|_?([A-Za-z\d]))")
_JOINING = re.compile(r"\b(?:and|und|et|y)\b|\(?\b[A-Z]?[\d.]+[a-z]?\)?|[\W_]")


@dataclass(eq=False)
class Displayed:
    """Equations that belong together.

    `strays`, among them, have a derivative that could not be read. `slips` pair the name on the
    left of an equation with the one that the right-hand sides have for it.
    """

    rates: list[Rate]
    strays: list[Statement] = field(default_factory=list)
    slips: dict[str, str] = field(default_factory=dict)

    @property
    def keys(self) -> list[str]:
        return [key(rate.variable) for rate in self.rates]

    @property
    def constants(self) -> set[str]:
        return set().union(*(rate.keys for rate in self.rates)) - set(self.keys)

    @property
    def statements(self) -> list[Statement]:
        return sorted({rate.statement for rate in self.rates}, key=lambda s: s.start)

    @property
    def start(self) -> int:
        return self.statements[0].start

    @property
    def end(self) -> int:
        return self.statements[-1].start

    @property
    def is_set_apart(self) -> bool:
        """Whether it stands on lines of its own, and not in passing in a sentence."""
        return len(self.rates) > 1 or any(s.display or s.number for s in self.statements)

    @property
    def numbers(self) -> list[str]:
        return list(dict.fromkeys(s.number for s in self.statements if s.number))

    @property
    def label(self) -> str:
        return "-".join(f"({n})" for n in dict.fromkeys(self.numbers[:1] + self.numbers[-1:]))

    def has_number(self, number: str) -> bool:
        """Whether it is that of a row, or the (2) of rows (2a) and (2b)."""
        return any(number in (own, re.sub("[.]?[a-z]$", "", own)) for own in self.numbers)

    def lead(self, document: Document, earlier: int = 0) -> Span:
        """The words that introduce it, and `earlier` sentences more."""
        start = document.sentence(self.start, earlier)[0]
        if not re.search(r"\w\w", document.prose[document.sentence(self.start)[0] : self.start]):
            start = document.sentence(self.start, earlier + 1)[0]
        return start, self.start

    def surroundings(self, document: Document) -> Span:
        """From its lead to the end of the sentence after its own."""
        end = document.sentence(self.end)[1]
        following = document.sentence(min(end + 1, len(document.prose) - 1))[1]
        return self.lead(document)[0], min(following, document.section(self.end)[1])


def in_argument(document: Document, offset: int) -> bool:
    """Whether this is inside a theorem or a proof, where nothing is said of the model itself.

    Several proofs and no theorem are the answers to exercises, and so the text proper.
    """
    part = document.part(offset)
    if part is None or part.role not in ("theorem", "proof"):
        return False
    if document.theorems:
        return True
    return sum(other.role == "proof" for other in document.parts) < _FEWEST_ANSWERS


def sections_around(document: Document, offset: int) -> list[Section]:
    """The section, the subsection and so on that hold `offset`, the outermost first."""
    around: list[Section] = []
    count = bisect_right(document.sections, offset, key=lambda section: section.span[0])
    for section in reversed(document.sections[:count]):
        if not around or section.level < around[0].level:
            around.insert(0, section)
    return around


def displayed(document: Document) -> list[Displayed]:
    """Runs of equations in distinct variables, within one display or coupled across several."""
    runs: list[Displayed] = []
    read = set()
    for statement in document.statements:
        for rate in rates_of(document, statement):
            read.add(statement)
            if runs and _continues(document, runs[-1], rate):
                runs[-1].rates.append(rate)
            else:
                runs.append(Displayed([rate]))
    systems: list[Displayed] = []
    for run in filter(_is_dynamic, map(_respelled, runs)):
        if systems and _completes(document, systems[-1], run):
            systems[-1].rates += run.rates
            _respelled(systems[-1])
        else:
            systems.append(run)
    for system in systems:
        system.rates = [_restored(r, system) for r in system.rates if not _is_check(r, system)]
        system.strays = [s for s in _rows_beside(document, system) if s not in read]
    return [system for system in systems if _is_coupled(system)]


def _are_adjacent(document: Document, first: Statement, second: Statement) -> bool:
    if first.maths is second.maths:
        return True
    between = document.prose[first.start + 1 : second.start]
    return len(between) < 40 and not _JOINING.sub("", between)


def _continues(document: Document, run: Displayed, rate: Rate) -> bool:
    last = run.rates[-1]
    if key(rate.variable) in run.keys or {last.time, rate.time} - {"t"} > {last.time}:
        return False
    return _are_adjacent(document, last.statement, rate.statement)


def _completes(document: Document, system: Displayed, run: Displayed) -> bool:
    """Whether `run`, after some prose, gives further equations of the same system."""
    if not set(system.keys).isdisjoint(run.keys) or run.start - system.end > LONGEST_PAUSE:
        return False
    if document.part(system.end) != document.part(run.start):
        return False
    # A rate that is set to zero, as for a quasi-steady state, is no row of the system that results.
    if all(rate.steady for rate in system.rates) and not any(rate.steady for rate in run.rates):
        return False
    between = document.within((system.end + 1, run.start))
    defined = {key(s.sides[0].removesuffix("(t)")) for s in between if _is_total(s, system)}
    if not defined.isdisjoint(run.keys):
        return False
    awaited = not system.constants.isdisjoint(run.keys)
    driven = not run.constants.isdisjoint(system.keys)
    if document.section(system.end) != document.section(run.start):
        return awaited and driven and run.start - system.end < LONGEST_PAUSE // 4
    if awaited:
        return driven or run.is_set_apart == system.is_set_apart
    # An equation that feeds no other belongs only to a system that is told one at a time.
    statements = system.statements
    told_singly = len(statements) == 1 or not _are_adjacent(document, *statements[-2:])
    is_total = document.says(r"total|\bsum|adding|Lyapunov|Liapunov", run.lead(document))
    return driven and told_singly and run.is_set_apart and system.is_set_apart and not is_total


def _is_check(rate: Rate, system: Displayed) -> bool:
    """Whether it is N' = S' + I' = 0, which adds up the other rows."""
    is_unused = all(key(rate.variable) not in other.keys for other in system.rates)
    return rate.text == "0" and len(rate.statement.sides) > 2 and is_unused


def _restored(rate: Rate, system: Displayed) -> Rate:
    """With a lost letter put back, if one name alone in the system has its subscript.

    That is a guess, so it is made only where the statement has a doubt, which its system inherits.
    """

    def name(lost: re.Match[str]) -> str:
        subscript = lost[1] or lost[2]
        fitting = {
            key(match[0]): match[0]
            for other in system.rates
            for match in occurrences(other.text)
            if match[0].endswith((f"_{subscript}", f"_{{{subscript}}}"))
        }
        return f" {fitting.popitem()[1]} " if len(fitting) == 1 else lost[0]

    return replace(rate, text=_LOST.sub(name, rate.text)) if rate.statement.doubt else rate


def _is_total(statement: Statement, system: Displayed) -> bool:
    parts = keys_in(statement.sides[-1]) - {key("t")}
    return statement.signs == ["="] and len(parts) > 1 and parts <= set(system.keys)


def _is_dynamic(run: Displayed) -> bool:
    """Not conditions of rest, a change of variables, or derivatives in a parameter."""
    if all(rate.text == "0" for rate in run.rates):
        return False
    if any(base(rate.variable) == "t" for rate in run.rates):
        return False
    return not any(rate.time != "t" and _is_parameter(rate) for rate in run.rates)


def _is_parameter(rate: Rate) -> bool:
    """Whether what it differentiates by is a factor on the right, as in d(lambda)/d(tau)."""
    arguments = rf"\({re.escape(rate.time)} ?[-)]"
    text = re.sub(arguments, "(", rate.text)
    return any(key(match[0]) == key(rate.time) for match in occurrences(text))


def _is_coupled(system: Displayed) -> bool:
    return any(not rate.keys.isdisjoint(system.keys) for rate in system.rates) or (
        len(system.rates) > 1 and any(is_label(rate.text) for rate in system.rates)
    )


def _rows_beside(document: Document, system: Displayed) -> list[Statement]:
    """The statements with a derivative on the left, in its displays or next to them."""
    rows = []
    for statement in document.within(system.surroundings(document)):
        if not looks_like_rate(statement):
            continue
        named = {key(match[0]) for match in occurrences(statement.sides[0])}
        awaited = not named.isdisjoint(system.constants - {key("t"), key("d")})
        for own in system.statements:
            first, second = sorted((own, statement), key=lambda s: s.start)
            if own.maths is statement.maths or (awaited and _are_adjacent(document, first, second)):
                rows.append(statement)
                break
    return rows


def upright(text: str, labels: set[str]) -> str:
    """With each of these superscripts set upright, so that it is part of a name and no power."""

    def script(match: re.Match[str]) -> str:
        label = match["letter"] or match["word"]
        return rf"^{{\mathrm{{{label}}}}}" if label in labels else match[0]

    return SUPERSCRIPT.sub(script, text) if labels else text


def respelled(text: str, spellings: dict[str, str]) -> str:
    """With one symbol for each variable that is printed as a word, in brackets, or as S^h."""
    if not spellings:
        return text
    text = upright(text, set(re.findall(r"\^\{\\mathrm\{(\w+)\}\}", " ".join(spellings.values()))))
    words = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))
    kept = rf"\\(?:math|text)\w+{GROUP}|\\[A-Za-z]+|_(?:{GROUP}|\w)"
    return re.sub(f"({words})|{kept}", lambda m: f" {spellings[m[1]]} " if m[1] else m[0], text)


def _respelled(system: Displayed) -> Displayed:
    """With each variable spelled in one way, on the left and on the right."""
    spellings = {rate.spelling: rate.variable for rate in system.rates if rate.spelling}
    system.rates = [replace(r, text=respelled(r.text, spellings)) for r in system.rates]
    for place, rate in enumerate(system.rates):
        if meant := _meant(rate, system):
            system.slips[rate.variable] = meant
            system.rates[place] = replace(rate, variable=meant)
    stray = {key(printed): meant for printed, meant in system.slips.items()}
    system.rates = [replace(r, text=substituted(r.text, stray)) for r in system.rates]
    return system


def _meant(rate: Rate, system: Displayed) -> str:
    """The p of dP/dt = -p(t), where P is on no right-hand side; or an accent that was lost."""
    own = split(rate.variable)
    if own is None or any(own.key in other.keys for other in system.rates):
        return ""
    for match in occurrences(rate.text):
        other = split(match[0])
        if other is None or other.key in system.keys:
            continue
        timed = re.match(rf" ?\({re.escape(rate.time)} ?[-)]", rate.text[match.end() :])
        if timed and replace(other, base=other.base.swapcase()).key == own.key:
            return match[0]
        if other.accent and replace(other, accent="").key == own.key:
            return match[0]
    return ""
