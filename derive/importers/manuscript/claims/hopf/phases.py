"""The real and imaginary parts, the cosine, sine and tangent of the phase, the critical delay."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from derive.document import groups
from derive.document.statements import Statement
from derive.document.symbols import GROUP, is_name, keys_in, occurrences, parameter_behind
from derive.importers.manuscript.claims.floats import agree, is_close
from derive.importers.manuscript.claims.hopf.axis import TRIGONOMETRIC, Axis, has_i
from derive.importers.manuscript.claims.ledger import Ledger
from derive.notation.names import key

_WORDS = {"cos": "cosine", "sin": "sine", "tan": "tangent"}
_INVERSE = re.compile(r"\\(?:operatorname\{)?(?:arc ?(cos|sin|tan)\}?|(cos|sin|tan)\}?\^\{-1\}) ?")
_ALONE = re.compile(r"(-?) ?\\(cos|sin|tan)(?![a-z^])([^-+]*)")
_COUNTERS = ("j", "k", "n", "m", "l")


def recognise_parts(ledger: Ledger, statement: Statement, axes: list[Axis]) -> bool:
    """D at the root, or its real or imaginary part, as an equation."""
    sides = _unlike_sides(statement, axes)
    if not sides:
        return False
    if not (has_i(statement) or TRIGONOMETRIC.search(statement.text)) or _is_a_ratio(statement):
        return False
    is_named = is_name(sides[0]) or is_name((groups.applied(sides[0]) or ("",))[0])
    taken = set().union(*(keys_in(f"{axis.frequency} {axis.equation.text}") for axis in axes))
    is_named = is_named and taken.isdisjoint({key(sides[0]), key(sides[0].partition("(")[0])})
    printed = sides[1] if is_named else " = ".join(sides)
    readable = [axis for axis in axes if axis.reading.values(printed) is not None]
    for axis in (axis for axis in readable if axis.reading.depends_on(printed, axis.delay)):
        unknowns = [axis.frequency, axis.delay]
        for label, of in _parts(axis):
            if axis.reading.is_multiple(printed, of, unknowns):
                axis.propose(ledger, "equation", printed, of, label, holds=True)
                return True
    if is_named or not readable or not _comes_next(ledger, printed, readable[0]):
        return False
    axis = readable[0]
    label = _nearest_part(axis, printed, has_i(statement))
    axis.propose(ledger, "equation", printed, dict(_parts(axis))[label], label, holds=False)
    return True


def _unlike_sides(statement: Statement, axes: list[Axis]) -> list[str]:
    """The last side, and the last before it that is not just that by Euler's formula or algebra."""
    *others, last = statement.equal
    unlike = [side for side in others if not axes[0].reading.agrees(side, last)]
    return [unlike[-1], last] if unlike else []


def _is_a_ratio(statement: Statement) -> bool:
    """Such as cos(omega tau) = ..., where the right side has no cosine or sine."""
    head = statement.equal[0]
    is_alone = _ALONE.fullmatch(head) and len(TRIGONOMETRIC.findall(head)) == 1
    return bool(is_alone) and not TRIGONOMETRIC.search(statement.equal[-1])


def _parts(axis: Axis) -> Iterator[tuple[str, str]]:
    """Authors may first multiply D by exp(lambda tau)."""
    turned = f"{axis.function} exp(-({axis.exponent}))"
    for suffix, function in (("", axis.function), ("-turned", turned)):
        value = axis.at_root(function)
        yield f"real{suffix}", f"Re({value})"
        yield f"imaginary{suffix}", f"Im({value})"
        yield f"on-the-axis{suffix}", value


def _comes_next(ledger: Ledger, printed: str, axis: Axis) -> bool:
    """Whether it stands where the parts do: beside the other one, or first after the equation."""
    document, origin = ledger.document, axis.equation.reading.statement
    reading, statement = axis.reading, axis.reading.statement
    if not reading.depends_on(printed, axis.frequency) or axis.shows_the_root(printed):
        return False
    if not statement.display or not reading.depends_on(printed, axis.delay):
        return False
    between = document.within((origin.start + 1, statement.start))
    parts = [s for s in between if TRIGONOMETRIC.search(s.text) and s.display]
    wholes = [s for s in parts if has_i(s)]
    return len(parts) - len(wholes) < 2


def _nearest_part(axis: Axis, printed: str, is_complex: bool) -> str:
    """The real part is even in the frequency, and the imaginary part odd."""
    frequency = axis.reading.value(axis.frequency)
    here, there = (axis.reading.value(printed, **{axis.frequency: s * frequency}) for s in (1, -1))
    is_even = np.nanmedian(np.abs(here - there) / (np.abs(here + there) + 1e-300)) < 1
    label = "on-the-axis" if is_complex else "real" if is_even else "imaginary"

    def distance(name: str) -> float:
        true = axis.reading.value(dict(_parts(axis))[name])
        return min(np.nanmedian(np.abs(here - sign * true)) for sign in (1, -1))

    return min((label, f"{label}-turned"), key=distance)


def _ratios(axis: Axis, function: str) -> list[str]:
    """From exp(-i angle) = -P/Q. At a crossing, that is also the conjugate of -Q/P."""
    ratio = axis.at_root(f"({axis.plain})/({axis.delayed})")
    if function == "tan":
        return [f"-Im({ratio})/Re({ratio})"]
    if function == "cos":
        return [f"-Re({ratio})", f"-Re(1/{ratio})"]
    return [f"Im({ratio})", f"-Im(1/{ratio})"]


def _propose_ratio(
    ledger: Ledger, printed: str, function: str, signs: dict[Axis, str | None], emended: str = ""
) -> bool:
    """`signs` has the sign before our ratio on each axis, or None where that is not clear."""
    label = _WORDS[function]
    readable = [axis for axis in signs if axis.reading.values(printed) is not None]
    for axis in readable:
        sign = signs[axis]
        for factor in ("", "-") if sign is None else (sign,):
            for of in (f"{factor}({ratio})" for ratio in _ratios(axis, function)):
                if axis.reading.agrees(printed, of):
                    axis.propose(ledger, "formula", printed, of, label, holds=True, emended=emended)
                    return True
    clear = [axis for axis in readable if signs[axis] is not None and not axis.damping]
    if not clear or clear[0].equation is not readable[0].equation:
        return False
    axis = clear[0]
    of, crossing = f"{signs[axis]}({_ratios(axis, function)[0]})", f"{axis.squares} = 0"
    axis.propose(
        ledger, "formula", printed, of, label, holds=False, assume=(crossing,), emended=emended
    )
    return True


def _sign(axis: Axis, printed: str, true: str) -> str | None:
    signs = (sign for sign in ("", "-") if axis.reading.agrees(printed, f"{sign}{true}"))
    return next(signs, None)


def recognise_ratio(ledger: Ledger, statement: Statement, axes: list[Axis]) -> bool:
    head = statement.equal[0]
    if not (match := _ALONE.fullmatch(head)) or len(TRIGONOMETRIC.findall(head)) > 1:
        return False
    signs = {axis: _sign(axis, head, f"{match[2]}{axis.angle}") for axis in axes}
    clear: dict[Axis, str | None] = {axis: s for axis, s in signs.items() if s is not None}
    has_several = any(len(axis.equation.delays) > 1 for axis in clear)
    # A cosine on the right is that of another delay, or else the equation is one of the parts.
    sides = [s for s in statement.equal[1:] if has_several or not TRIGONOMETRIC.search(s)]
    proposed = [_propose_ratio(ledger, side, match[2], clear) for side in sides]
    return any(proposed)


def recognise_critical_delay(ledger: Ledger, statement: Statement, axes: list[Axis]) -> bool:
    """In tau_j = (arccos(C) + 2 j pi)/omega, C is the cosine of the phase."""
    side = statement.equal[-1]
    if not (match := _INVERSE.search(side)):
        return r"\pi" in side and _recognise_first_delay(ledger, statement, axes)
    function, rest = match[1] or match[2], side[match.end() :]
    if fraction := re.match(rf"-? ?\\frac ?{GROUP} ?{GROUP}", rest):
        argument, end = fraction[0], fraction.end()
    else:
        argument = groups.enclosed(rest) if re.match(r"[(\[{]|\\\{", rest) else ""
        end = rest.find(argument) + len(argument) + (2 if rest.startswith(r"\{") else 1)
    if not argument:
        return False
    delay = f"{side[: match.start()]} {{1/3}} {rest[end:]}"
    signs = {axis: _turn(axis, statement.equal[0], delay, function) for axis in axes}
    return _propose_ratio(
        ledger, argument, function, signs, f"it is the argument of the arc{function}"
    )


def _recognise_first_delay(ledger: Ledger, statement: Statement, axes: list[Axis]) -> bool:
    """Such as pi/(2 r), for a factor of the first order. It is claimed only if it holds."""
    head, printed = statement.equal[0], statement.equal[-1]
    for axis in axes:
        if axis.reading.free or not parameter_behind(head, [axis.delay])[0]:
            continue
        omega = axis.frequency
        root = f"sqrt(-subs({axis.squares}, {omega}, 0))"
        of = f"subs(arccos({_ratios(axis, 'cos')[0]})/{omega}, {omega}, {root})"
        value, true = map(axis.reading.values, (printed, of))
        if value is not None and true is not None and is_close(value, true).all():
            axis.propose(ledger, "formula", printed, of, "delay", holds=True)
            return True
    return False


def _turn(axis: Axis, head: str, delay: str, function: str) -> str | None:
    """The sign by which the phase has the cosine of the angle 1/3 that `delay` is written in."""
    reading = axis.reading
    names = [name[0] for name in occurrences(head)]
    if not names or not parameter_behind(names[0], [axis.delay])[0] or reading.fault(axis.angle):
        return None
    counters = tuple(m[0] for m in occurrences(delay) if m[0] in _COUNTERS)
    zeros = tuple((name, "0") for name in counters)
    value = reading.but(definitions=(*reading.definitions, *zeros)).values(delay)
    if value is None:
        return None
    ratio = getattr(np, function)
    true = ratio(reading.value(axis.angle, **{axis.delay: value}))
    return next((sign for sign, k in (("", 1), ("-", -1)) if agree(true, k * ratio(1 / 3))), None)
