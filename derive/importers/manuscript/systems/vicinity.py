"""Which of the statements that could define a name hold for one system.

The nearer a statement stands to the system, the less its wording must say. A result, a special
case or a rescaling also has the form `name = formula`, and must not change the model.
"""

from __future__ import annotations

import re

from derive.document import groups
from derive.document.symbols import base, is_name, occurrences, without_labels
from derive.importers.manuscript.systems.definitions import (
    DEFINING,
    Definitions,
    Function,
    is_sum,
    state_in,
)
from derive.importers.manuscript.systems.displayed import Displayed
from derive.importers.manuscript.systems.properties import is_characterised
from derive.notation.names import key

RESCALING = (
    r"dimension|scal(?:ing|ed?)\b|normali[sz]|change of variables|transformation|substitutions"
)
_SOLVING = r"equilibri|steady|nullcline|isocline|fixed point|stationary|eigen|bifurcat|threshold"
_CONSTANT = r"(?<!not )(?<!non-)(?<!not a )(?<!longer )\b(constant|fixed|konstant|constante)\b"
_EXAMPLE = r"example|instance|e\.g\.|such as|typical|special|particular|simulation"
_UNREADABLE = re.compile(r"\\(?:int|sum|lim|begin|[lc]?dots|pm)(?![a-z])")


class Vicinity:
    """The text around a system. `foreign` are the keys of the variables of earlier systems."""

    def __init__(self, known: Definitions, system: Displayed, foreign: set[str]) -> None:
        self.known, self.document, self.system = known, known.document, system
        self.variables = set(system.keys)
        self.foreign = foreign - self.variables
        self.surroundings = system.surroundings(self.document)
        start, end = self.document.section(system.start)
        self._section = start, max(end, system.end)

    def nearest(self, name: str) -> list[Function]:
        """Its definitions: those next to the system, in its section, before it, and after it."""

        def distance(function: Function) -> tuple[bool, bool, bool, int]:
            start, in_section = function.statement.start, self.is_in_section(function)
            is_later = not in_section and start > self.system.end
            # Far from the system, the first definition is the one that the others modify.
            far = abs(start - self.system.end) if in_section else start
            return not self.is_next_to(function), not in_section, is_later, far

        own = self.system.statements
        return sorted((f for f in self.known.of(name) if f.statement not in own), key=distance)

    def is_next_to(self, function: Function) -> bool:
        return self.surroundings[0] <= function.statement.start < self.surroundings[1]

    def is_in_section(self, function: Function) -> bool:
        return self._section[0] <= function.statement.start < self._section[1]

    def is_call(self, name: str, function: Function, arguments: list[str]) -> bool:
        """Whether `name(arguments)` calls this function, and is no product."""
        if len(arguments) != len(function.arguments):
            return False
        is_plain = all(map(state_in, arguments))
        return is_plain or self.is_in_section(function) or base(name) in "fghFGH"

    def is_example(self, name: str, function: Function) -> bool:
        """Whether this is only a special form of a function that the model leaves arbitrary."""
        statement = function.statement
        is_general = is_characterised(self.document, name)
        if self.is_in_section(function) or statement.start < self.system.start:
            return is_general and self.document.says(_EXAMPLE, self.document.before(statement))
        if re.search(r"\d\.\d", without_labels(function.body)):
            return True
        return is_general or len({f.body for f in self.known.of(name) if f.arguments}) > 1

    def is_total(self, name: str, function: Function) -> bool:
        """Whether it counts a population, though not necessarily of this system's variables."""
        if not is_sum(function.body) or function.keys.isdisjoint(self.variables):
            return False
        sentence = self.document.sentence(function.statement.start)
        return base(name) == "N" or self.document.says("total", sentence)

    def remainder(self, name: str) -> Function | None:
        """R as 1 - S - I, where the text has S + I + R = 1 next to a system in S and I."""
        for statement in self.document.within(self.surroundings):
            sums = [side for side in statement.equal if is_sum(side)]
            totals = [side for side in statement.equal if side == "1" or state_in(side)]
            if not sums or not totals:
                continue
            terms = [state_in(term) for term in groups.items(sums[0], r"\+")]
            others = [term for term in terms if key(term) != key(name)]
            if len(others) == len(terms) - 1 and set(map(key, others)) <= self.variables:
                return Function((), " - ".join([totals[-1], *others]), statement)
        return None

    def is_called_constant(self, function: Function) -> bool:
        sentence = self.document.sentence(function.statement.start)
        return function.keys >= self.variables and self.document.says(_CONSTANT, sentence)

    def defines(self, name: str, function: Function, timed: bool, constants: set[str]) -> bool:
        """Whether `name = body` is a definition. A `timed` name is written as N(t)."""
        if not function.keys or function.keys & (self.foreign - constants):
            return False
        at_rest = any("*" in symbol for symbol in function.keys - self.variables - constants)
        if at_rest or (_UNREADABLE.search(function.body) and not timed):
            return False
        if not self._depends_on_state(function):
            return (timed and self.is_next_to(function)) or self._lumps(name, function, constants)
        if self.is_total(name, function):
            return function.keys <= self.variables
        return self._defines_state(name, function, timed)

    def _is_defining(self, function: Function) -> bool:
        statement = function.statement
        return ":=" in statement.text or self.document.says(
            DEFINING, self.document.before(statement)
        )

    def _defines_state(self, name: str, function: Function, timed: bool) -> bool:
        document, statement = self.document, function.statement
        is_defining = self._is_defining(function)
        if self.is_next_to(function) and (is_defining or timed):
            return True
        if document.says(_SOLVING, document.before(statement)):
            return False
        if timed or self.is_next_to(function):
            return True
        has_value = key(name) in self.known.valued
        if document.says("force of infection", document.before(statement)) and not has_value:
            return True
        if statement.start < self.system.start:
            return (is_defining or statement.display) and (
                self.is_in_section(function) or not has_value
            )
        if not self.is_in_section(function):
            return False
        is_analysis = document.says(_SOLVING, (self.system.end, statement.start))
        return is_defining or (statement.display and not has_value and not is_analysis)

    def _depends_on_state(self, function: Function, depth: int = 0) -> bool:
        if not function.keys.isdisjoint(self.variables):
            return True
        section = self.document.section(function.statement.start)
        inner = (f for match in occurrences(function.body) for f in self.nearest(match[0])[:1])
        return depth < 2 and any(
            (self.is_in_section(f) or self.document.section(f.statement.start) == section)
            and not f.arguments
            and self._depends_on_state(f, depth + 1)
            for f in inner
        )

    def _lumps(self, name: str, function: Function, constants: set[str]) -> bool:
        """Whether it abbreviates constants of this system, and not those before a rescaling."""
        document = self.document
        if is_name(function.body) or not self._is_defining(function):
            return False
        if function.keys <= constants:
            is_result = document.says(_SOLVING, document.before(function.statement))
            return self.is_next_to(function) or (self.is_in_section(function) and not is_result)
        start = self.system.lead(document, earlier=3)[0]
        if (
            document.says(RESCALING, (start, self.surroundings[1]))
            or key(name) in self.known.valued
        ):
            return False
        return self.is_next_to(function) and len(groups.items(function.body, "[-+]")) > 1
