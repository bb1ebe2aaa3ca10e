"""Printed derivatives in the operators of claims: `rate` along solutions, and `diff`."""

from __future__ import annotations

import re

from derive.document import groups
from derive.document.symbols import NAME, base, is_name, keys_in, occurrences, substituted
from derive.importers.manuscript.claims.glossary import squeezed
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key

_INSIDE = r"(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*"
_D = r"(?:d|\\partial)"
_ARGUMENTS = r"(?: ?\((?:[^()+-]|\(t\))*\))?"
_LEIBNIZ = re.compile(rf"\\frac ?\{{ ?{_D} ?({_INSIDE})\}} ?\{{ ?{_D} ?({_INSIDE})\}}(?: ?\(t\))?")
_SLASHED = re.compile(rf"\(?(?<![A-Za-z\\]){_D} ?({NAME}{_ARGUMENTS})\)? ?/ ?{_D} ?({NAME})")
_DOTTED = re.compile(
    rf"\\dot ?\{{({_INSIDE})\}}(_(?:\{{{_INSIDE}\}}|\w))?(?: ?\((?:t|[^()+-]*,[^()+-]*)\))?"
)
_PRIMED = re.compile(rf"({NAME})(?: ?\(({NAME})\))?")
_PRIMED_SUM = re.compile(r"(\((?:[^()]|\([^()]*\))*\))'")
_ALONG = re.compile(r"(?:\\[Bb]igg?r?)?(?:\||\\r?vert)_\{?\(?[^=]{1,25}$")
_INTEGRAL = re.compile(
    rf"\\int(?:\\limits)? ?_(\{{{_INSIDE}\}}|\S) ?\^(\{{{_INSIDE}\}}|\\[a-z]+|\S)"
)
_MAX_NESTING = 4


def _is_a_function(reading: Reading, name: str) -> bool:
    return key(name) in reading.language.declared or key(name) in reading.language.glossary.entries


def _is_formal(reading: Reading, function: str, argument: str) -> bool:
    """Whether f'(argument) is the derivative by it, and not the value of f' there."""
    glossary = reading.language.glossary
    if key(function) not in glossary.entries:
        return True
    entry, _ = glossary.meaning(function, reading.statement)
    return "'" not in function and key(argument) in map(key, entry.arguments or (argument,))


def _is_variable(reading: Reading, name: str) -> bool:
    return reading.language.symbols.get(key(name)) in reading.model.variables


def with_operators(reading: Reading, text: str) -> str:
    """The text itself if it has no derivative."""

    def derivative(function: str, by: str) -> str:
        function, by = groups.bare(function.strip()), groups.bare(by.strip())
        call = groups.applied(function)
        if call and is_name(call[0]) and key(call[0]) not in reading.language.declared:
            function = call[0]
        if by == "t":
            return f" ({along_solutions(reading, function)}) "
        if _is_variable(reading, function) and _is_variable(reading, by):
            return f" (rate({function})/rate({by})) "
        return f" diff({function}, {by}) "

    def primed(match: re.Match[str]) -> str:
        name, argument = match[1].replace("'", "", 1), match[2] or "t"
        if "'" not in match[1] or key(match[1]) in reading.language.declared:
            return match[0]
        if not _is_a_function(reading, name) and base(name) != "N":
            return match[0]
        is_arbitrary = any(key(f.name) == key(name) for f in reading.language.functions)
        is_at_a_point = argument != "t" and not _is_formal(reading, name, argument)
        return match[0] if is_arbitrary or is_at_a_point else derivative(name, argument)

    plain = _ALONG.sub("", text)
    while match := _LEIBNIZ.search(plain):
        function, rest = match[1], plain[match.end() :].lstrip()
        if not function.strip():
            name = re.match(rf"{NAME}{_ARGUMENTS}", rest)
            function = name[0] if name else groups.enclosed(rest)
            rest = rest[len(function) + (0 if name else 2) :]
        plain = plain[: match.start()] + derivative(function, match[2]) + rest
    plain = _SLASHED.sub(
        lambda m: derivative(m[1], m[2]) if _is_slashed(reading, m) else m[0], plain
    )
    plain = _DOTTED.sub(lambda m: derivative(m[1] + (m[2] or ""), "t"), plain)
    plain = _PRIMED_SUM.sub(lambda m: derivative(m[1], "t"), plain)
    plain = _PRIMED.sub(primed, plain)
    return plain.strip() if "rate(" in plain or "diff(" in plain else text


def _is_slashed(reading: Reading, match: re.Match[str]) -> bool:
    """With a parameter d, d x/d y may be a quotient."""
    return match[2] == "t" or "partial" in match[0] or key("d") not in reading.language.declared


def along_solutions(reading: Reading, function: str) -> str:
    """The `of` for the rate of a function, or of a functional with integrals over the past.

    The rate of the integral of g over the last tau is g(t) - g(t - tau), and that of one up to a
    variable x is g(x) x'. A functional is taken to be linear in its integrals.
    """
    text = _with_integrals_shown(reading, function)
    if "\\int" not in text:
        return f"rate({function})"
    without, with_rates = text, text
    for match in reversed(list(_INTEGRAL.finditer(text))):
        end = re.compile(rf"(?<![A-Za-z\\])d ?({NAME})(?= ?(?:$|[-+)\]}}]|\\\}}))").search(
            text, match.end()
        )
        if end is None or "\\int" in text[match.end() : end.start()]:
            return f"rate({function})"
        integrand, upper = text[match.end() : end.start()], groups.bare(match[2])
        if _is_variable(reading, state := upper.removesuffix("(t)").strip()):
            change = f"({substituted(integrand, {key(end[1]): state})}) rate({state})"
        else:
            change = _change(integrand, end[1], match[1], match[2])
        without = f"{without[: match.start()]} (0) {without[end.end() :]}"
        with_rates = f"{with_rates[: match.start()]} ({change}) {with_rates[end.end() :]}"
    return f"rate({without}) + ({with_rates}) - ({without})"


def _change(integrand: str, variable: str, lower: str, upper: str) -> str:
    def at(limit: str) -> str:
        text = substituted(integrand, {key(variable): groups.bare(limit)})
        return re.sub(r"t ?\+ *- *", "t - ", re.sub(r"t ?[-+] *0 *\)", "t)", text))

    # In g(t - s), the present is at the lower limit.
    now, past = (lower, upper) if squeezed(lower) == "0" else (upper, lower)
    return f"({at(now)}) - ({at(past)})"


def _with_integrals_shown(reading: Reading, text: str, depth: int = 0) -> str:
    """With each abbreviation written out that has an integral behind it."""
    glossary, shown = reading.language.glossary, {}
    names = keys_in(text) & glossary.entries.keys() - reading.language.declared
    for name in (m[0] for m in occurrences(text) if key(m[0]) in names and depth < _MAX_NESTING):
        body = glossary.meaning(name, reading.statement)[0].texts[-1]
        if "\\int" in (body := _with_integrals_shown(reading, body, depth + 1)):
            shown[key(name)] = f"({body})"
            text = re.sub(rf"({re.escape(name)}) ?\(t\)", r"\1", text)
    return substituted(text, shown)
