"""From a displayed system and the definitions that it needs to the tables of a paper file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from derive.document.statements import Statement
from derive.document.symbols import (
    base,
    distinct,
    keys_in,
    occurrences,
    substituted,
    with_calls,
)
from derive.errors import InputError
from derive.importers.manuscript.systems import indices
from derive.importers.manuscript.systems.definitions import (
    Definitions,
    Function,
    arguments_of,
    constants_of,
    state_in,
)
from derive.importers.manuscript.systems.displayed import SUPERSCRIPT, Displayed, respelled, upright
from derive.importers.manuscript.systems.properties import is_characterised, properties
from derive.importers.manuscript.systems.rates import (
    Rate,
    has_derivative,
    with_rate_put_in,
)
from derive.importers.manuscript.systems.refusal import require_all_states, require_ordinary
from derive.importers.manuscript.systems.vicinity import Vicinity
from derive.notation.names import key, plain_name
from derive.notation.unsupported import FORCING

MAX_ROUNDS = 8
MAX_DEFINITIONS = 60
MAX_LENGTH = 20_000

_OPENING = re.compile(r" *\(")
_LAG = re.compile(r"t ?- ?\S.*")


class Equations:
    """The right-hand sides of one system, or an `InputError` that says why they cannot be read.

    `inlined` holds the functions that are written out, and `definitions` the abbreviations that
    stay. Any other function is `arbitrary`, with a special form if the text gives one. `held` are
    the coefficients that are written as functions of time and read as constants. `foreign` are the
    keys of the variables of other systems, and `totals` the sums that the text leaves undefined.
    """

    def __init__(
        self,
        known: Definitions,
        system: Displayed,
        foreign: set[str],
        totals: dict[str, str] | None = None,
    ) -> None:
        self.known, self.document, self.system = known, known.document, system
        self._vicinity = Vicinity(known, system, foreign)
        self.inlined: dict[str, Function] = {}
        self.definitions: dict[str, Function] = {}
        self.arbitrary: dict[str, dict[str, Any]] = {}
        self.held: list[str] = []
        self.used: list[Statement] = []
        self.doubts = [s.doubt for s in system.statements if s.doubt]
        self.doubts += [
            f"another variable stands before the derivative of {plain_name(rate.variable)}"
            for rate in system.rates
            if keys_in(rate.factor) & (set(system.keys) - {key(rate.variable)})
        ]
        self._written: dict[tuple[int, ...], list[str]] = {}
        self._names: dict[str, str] = {}
        self.totals = totals or {}
        for name, total in self.totals.items():
            self.definitions[key(name)] = Function((), total, system.statements[0])
            self._names[key(name)] = name
        self._spellings = {rate.spelling: rate.variable for rate in system.rates if rate.spelling}
        self._labels = self._find_labels()
        require_ordinary(self.document, system)
        self.variables = [plain_name(rate.variable) for rate in system.rates]
        self._printed = [self._in_time(self._without_rates(rate)) for rate in system.rates]
        for _ in range(MAX_DEFINITIONS):
            if not (self._learn_functions() or self._learn_abbreviations()):
                break
        self._find_arbitrary()
        self._find_coefficients()
        self.rates = list(map(self.written_out, self._printed))
        require_all_states(self.document, system, self.parameters)
        self.doubts += [s.doubt for s in self.used if s.doubt]
        self.doubts += self._slips()

    def tables(self) -> dict[str, Any]:
        model = {
            "parameters": self.parameters,
            "equations": dict(zip(self.variables, self.rates, strict=True)),
            "functions": self.arbitrary,
        }
        return {"model": model, "definitions": self.abbreviations}

    @property
    def abbreviations(self) -> dict[str, str]:
        return {
            plain_name(self._names[name]): self.written_out(function.body)
            for name, function in self.definitions.items()
        }

    @property
    def parameters(self) -> list[str]:
        forms = [
            substituted(table.get("form", ""), {key(table["argument"]): "1"})
            for table in self.arbitrary.values()
        ]
        others = {key("t"), *self.system.keys, *self.definitions, *map(key, self.arbitrary)}
        texts = (*self._texts(), *forms)
        names = distinct(match[0] for text in texts for match in occurrences(text))
        return [plain_name(name) for name in names if key(name) not in others]

    def written_out(self, text: str, more: dict[str, Function] | None = None) -> str:
        """With its functions and `more` put in, and without the time in N(t) or u(t)."""
        text = self._respelled(text)
        call = partial(self._call, (more or {}) | self.inlined)
        for _ in range(MAX_ROUNDS):
            if len(text) > MAX_LENGTH or (new := with_calls(text, call)) == text:
                break
            text = new
        return re.sub(r"(?<=[(\[{]) | (?=[)\]}^])", "", text)

    def _respelled(self, text: str) -> str:
        return upright(respelled(text, self._spellings), self._labels)

    def _call(self, functions: dict[str, Function], name: str, texts: list[str]) -> str | None:
        if key(name) in self.system.keys:
            return None
        if texts == ["t"] and (key(name) in self.definitions or key(name) in map(key, self.held)):
            return name
        if key(name) in self.definitions and _LAG.fullmatch(texts[0]):
            return self._in_the_past(self.definitions[key(name)].body, texts[0])
        function, arguments = functions.get(key(name)), arguments_of(texts)
        if function and len(function.arguments) == len(arguments):
            return function.at(arguments, constants_of(texts))
        return None

    def _in_the_past(self, body: str, moment: str) -> str:
        moving = {*self.system.keys, *self.definitions}
        bare = with_calls(body, lambda name, texts: name if texts == ["t"] else None)
        past = {key(m[0]): f"{m[0]}({moment})" for m in occurrences(bare) if key(m[0]) in moving}
        return f"({substituted(bare, past)})"

    def _in_time(self, text: str) -> str:
        """With the time called t, and each past value written as x(t - tau)."""
        time = re.escape(next((r.time for r in self.system.rates if r.time != "t"), "t"))
        text = re.sub(rf"\[({time} ?(?:-[^\[\]]+)?)\]", r"(\1)", text)

        def call(name: str, texts: list[str]) -> str | None:
            lagged = key(name) in self.system.keys and re.match(rf"{time} ?-", texts[0])
            if len(texts) == 1 and (lagged or re.fullmatch(time, texts[0])):
                return f"{name}({re.sub(time, 't', texts[0], count=1)})"
            return None

        text = with_calls(indices.without_sums(self._respelled(text), [], {}), call)
        past = {key(m[0]): value for m in occurrences(text) if (value := self._past_value(m[0]))}
        return substituted(text, past)

    def _without_rates(self, rate: Rate) -> str:
        """Its right-hand side, with the other equations put in for the derivatives there."""
        text = rate.text
        for other in self.system.rates:
            if other is not rate:
                text = with_rate_put_in(text, other)
        primed = {f"{name}'" for name in self.system.keys}
        if keys_in(text) & primed or (has_derivative(text) and r"\partial" not in text):
            raise InputError("a derivative on the right, as in a neutral delay, is not supported")
        return text

    def _past_value(self, name: str) -> str:
        """x(t - tau) for x_tau, and x_1(t - tau_2) for x_{1, tau_2}."""
        match = re.fullmatch(r"(.+?)_\{?(\w*?),? ?(?:t ?- ?)?(\\tau(?:_\{?\w\}?|\d)?)\}?", name)
        if match is None or key(name) in self.system.keys:
            return ""
        variable = f"{match[1]}_{{{match[2]}}}" if match[2] else match[1]
        lag = re.sub(r"_\{?(\w)\}?", r"_\1", match[3])
        return f"{variable}(t - {lag})" if key(variable) in self.system.keys else ""

    def _texts(self) -> list[str]:
        """The right-hand sides and the abbreviations, written out with what is known so far."""
        known = len(self.inlined), len(self.definitions), len(self.held)
        if known not in self._written:
            bodies = (function.body for function in self.definitions.values())
            self._written[known] = list(map(self.written_out, (*self._printed, *bodies)))
        if any(len(text) > MAX_LENGTH for text in self._written[known]):
            raise InputError(
                f"with its functions written out, it is past {MAX_LENGTH:,} characters"
            )
        return self._written[known]

    def _calls(self) -> list[tuple[str, list[str]]]:
        """Each name before a bracket that is no variable, with what the bracket holds."""
        calls: list[tuple[str, list[str]]] = []
        for text in self._texts():
            with_calls(text, lambda name, texts: calls.append((name, texts)))
        return [(n, texts) for n, texts in calls if key(n) not in (*self.system.keys, key("t"))]

    def _uncalled(self) -> set[str]:
        """The keys of the names that stand somewhere without a bracket, and so are no functions."""
        return {
            key(match[0])
            for text in self._texts()
            for match in occurrences(text)
            if not _OPENING.match(text, match.end())
        }

    def _candidates(self, name: str) -> list[Function]:
        return [replace(f, body=self._in_time(f.body)) for f in self._vicinity.nearest(name)]

    def _learn_functions(self) -> bool:
        """Find the definition of one more function. Its body may call for others."""
        uncalled = self._uncalled()
        for name, texts in self._calls():
            arguments = arguments_of(texts)
            if key(name) in self.inlined or not arguments or key(name) in uncalled:
                continue
            for function in self._candidates(name):
                if not self._vicinity.is_call(name, function, arguments):
                    continue
                if self._is_piecewise_response(function):
                    break
                if self._vicinity.is_example(name, function):
                    if len(arguments) == 1 and function.keys.isdisjoint(self.system.keys):
                        break
                    self.doubts.append(f"{plain_name(name)} is given only a special form")
                self.inlined[key(name)] = function
                self.used.append(function.statement)
                return True
        return False

    def _is_piecewise_response(self, function: Function) -> bool:
        """Whether it is given by cases, and depends on the state through one argument alone."""
        if r"\begin{cases}" not in function.body or len(function.arguments) != 1:
            return False
        return function.keys.isdisjoint({key("t"), *self.system.keys})

    def _learn_abbreviations(self) -> bool:
        """Find the definitions of names that would otherwise pass for parameters."""
        parameters = set(map(key, self.parameters))
        calls = self._calls()
        timed = {key(name) for name, texts in calls if re.match(r"t(?!\w)", texts[0])}
        called = {key(name) for name, texts in calls if self._moves(*texts)}
        names = distinct(match[0] for text in self._texts() for match in occurrences(text))
        before = len(self.definitions)
        for name in names:
            if key(name) not in parameters or key(name) in called:
                continue
            if function := self._definition(name, key(name) in timed, parameters):
                self.definitions[key(name)], self._names[key(name)] = function, name
                self.used.append(function.statement)
        return len(self.definitions) > before

    def _definition(self, name: str, timed: bool, parameters: set[str]) -> Function | None:
        vicinity = self._vicinity
        for function in self._candidates(name):
            # A bare f may stand for f(x, y).
            if not set(map(key, function.arguments)) <= vicinity.variables:
                continue
            function = replace(function, arguments=())
            if self._reaches(function, name) or _is_forced(function.body):
                continue
            if vicinity.is_total(name, function):
                if vicinity.is_called_constant(function):
                    return None
                if vicinity.is_in_section(function) and not function.keys <= vicinity.variables:
                    self.doubts.append(f"{plain_name(name)} counts a class that has no equation")
                    return None
            if vicinity.defines(name, function, timed, parameters | set(self.definitions)):
                return function
        remainder = vicinity.remainder(name)
        return remainder if remainder and not self._reaches(remainder, name) else None

    def _moves(self, *texts: str) -> bool:
        """Whether these are all variables, or abbreviations: the arguments of a function."""
        moving = {*self.system.keys, *self.definitions}
        return all(key(state_in(text)) in moving for text in texts)

    def _reaches(self, function: Function, name: str) -> bool:
        inner = (self.definitions[k] for k in function.keys if k in self.definitions)
        return key(name) in function.keys or any(self._reaches(f, name) for f in inner)

    def _find_arbitrary(self) -> None:
        uncalled = self._uncalled()
        for name, texts in self._calls():
            arguments = arguments_of(texts)
            inlined = self.inlined.get(key(name))
            if inlined and len(arguments) == len(inlined.arguments):
                raise InputError(f"{name} is defined in a circle, or over too many levels")
            if len(arguments) > 1:
                raise InputError(f"the function {name}({', '.join(texts)}) is not defined")
            if not arguments or _LAG.fullmatch(texts[0]) or key(name) in uncalled:
                continue
            (argument,) = arguments
            has_state = not keys_in(argument).isdisjoint(self.system.keys)
            if self._moves(argument) or (has_state and is_characterised(self.document, name)):
                letter = state_in(argument) or self.system.rates[0].variable
                self.arbitrary.setdefault(plain_name(name), self._arbitrary(name, letter))

    def _arbitrary(self, name: str, argument: str) -> dict[str, Any]:
        table = {"argument": plain_name(argument), "assume": properties(self.document, name)}
        for function in self._candidates(name):
            if self._is_piecewise_response(function):
                self.doubts.append(f"{plain_name(name)} is piecewise, and is read as arbitrary")
                return table
            is_plain = function.keys.isdisjoint(self.system.keys) and r"\begin" not in function.body
            if len(function.arguments) == 1 and is_plain:
                self.used.append(function.statement)
                form = function.at(list(function.arguments))[1:-1]
                return table | {"argument": plain_name(function.arguments[0]), "form": form}
        return table

    def _find_coefficients(self) -> None:
        """Hold a control or a rate u(t) constant, unless it is periodic or a delay."""
        lags = " ".join(
            lag for text in self._texts() for lag in re.findall(r"\(t ?-[^()]*\(t\)", text)
        )
        for name, texts in self._calls():
            shown = plain_name(name)
            if len(texts) == 1 and _LAG.fullmatch(texts[0]):
                raise InputError(f"{shown} has a past value, but no equation was read for it")
            if texts != ["t"] or key(name) in map(key, self.held):
                continue
            if key(name) in keys_in(lags):
                raise InputError(f"a delay that varies, as {shown}(t) does, is not supported")
            forms = self._candidates(name)
            if forms and all(_is_forced(form.body) for form in forms):
                if self._vicinity.is_in_section(forms[0]) and re.search("sin|cos", forms[0].body):
                    raise InputError(f"{shown}(t): {FORCING}")
                self.doubts.append(f"{shown}(t) varies, and is read as a constant")
            self.held.append(name)

    def _slips(self) -> Iterator[str]:
        """The parameters that are a variable but for a capital: S_H for S_h, or P(t) for p."""
        variables = {key(x).lower(): x for x in self.variables}
        for name in self.parameters:
            variable = variables.get(key(name).lower(), "")
            if variable and (base(name) == base(variable) or key(name) in map(key, self.held)):
                yield f"{name} is read as a parameter, but may be a slip for {variable}"

    def _find_labels(self) -> set[str]:
        """The superscripts that label parameters, as in beta^{DC}: none is ever an exponent."""
        labels: set[str] = set()
        exponents: set[str] = set()
        for rate in self.system.rates:
            ends = {match.end(): match[0] for match in occurrences(rate.text)}
            for match in SUPERSCRIPT.finditer(rate.text):
                below = ends.get(match.start())
                is_constant = below is not None and key(below) not in self.system.keys
                (labels if is_constant else exponents).add(match["letter"] or match["word"])
        others = set().union(
            *(keys_in(SUPERSCRIPT.sub("", rate.text)) for rate in self.system.rates)
        )
        others -= {name for name in self.system.keys if name[0].isupper()}
        declared = {key(s.sides[0]) for s in self.document.statements} - set(self.system.keys)
        return {
            label
            for label in labels - exponents
            if (len(label) > 2 and not keys_in(label) <= others)
            or (keys_in(label).isdisjoint(others) and key(label) not in declared)
        }


def _is_forced(text: str) -> bool:
    """Whether the time itself is in a formula, and not only as in x(t) or x(t - tau)."""
    timeless = with_calls(
        text, lambda name, a: name if a == ["t"] or _LAG.fullmatch(a[0]) else None
    )
    return key("t") in keys_in(timeless)
