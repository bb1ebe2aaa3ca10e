"""Narrow a box to the part that can hold a zero, by propagating intervals through a tape.

This is the forward-backward contractor HC4 (Benhamou, Goualard, Granvilliers and Puget, 1999).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

from derive.numeric.evaluate import interval
from derive.numeric.evaluate.interval import INTERVALS, NONNEGATIVE, Empty, Interval
from derive.numeric.evaluate.tape import Node, Tape

Box = list[Interval]

_ZERO = Interval(0.0, 0.0)
_INVERSES: dict[str, Callable[[Interval], Interval]] = {
    "inv": lambda y: 1 / y,
    "exp": interval.log,
    "log": interval.exp,
    "expm1": interval.log1p,
    "log1p": interval.expm1,
    "tanh": interval.atanh,
    "atanh": interval.tanh,
    "sinh": interval.asinh,
    "asinh": interval.sinh,
}


class Contractor:
    """For the equations `outputs = 0` in `unknowns`, with the other inputs `fixed`."""

    def __init__(
        self,
        tape: Tape,
        outputs: Sequence[Node],
        unknowns: Sequence[Node],
        fixed: Mapping[Node, Interval],
    ) -> None:
        self.steps, self.outputs, self.unknowns = tape.steps, outputs, unknowns
        self.constants = dict(fixed)
        self.varying = []
        for node in tape.needed(outputs):
            operation, operands, _ = tape.steps[node]
            if operation == "input":
                continue
            if all(a in self.constants for a in operands):
                self.constants[node] = self._forward(node, self.constants)
            else:
                self.varying.append(node)

    def narrowed(self, box: Box) -> Box:
        """A box with the same zeros. Raises `Empty` if there are none."""
        value = self.constants | dict(zip(self.unknowns, box, strict=True))
        for node in self.varying:
            value[node] = self._forward(node, value)
        for node in self.outputs:
            value[node] &= _ZERO
        for node in reversed(self.varying):
            self._backward(node, value)
        return [value[node] for node in self.unknowns]

    def _forward(self, node: Node, value: Mapping[Node, Interval]) -> Interval:
        operation, operands, datum = self.steps[node]
        if operation == "number":
            return Interval.about(datum)
        a, b = value[operands[0]], value[operands[-1]]
        match operation:
            case "add":
                return a + b
            case "mul":
                return a * b
            case "inv":
                return 1 / a
            case "whole":
                return interval.whole(a, datum)
            case "pow":
                return interval.power(a, b)
            case "max":
                return interval.greater(a, b)
        return INTERVALS.functions[operation](a)

    def _backward(self, node: Node, value: dict[Node, Interval]) -> None:
        """Narrow the operands of one step to those that can give its result."""
        operation, operands, datum = self.steps[node]
        result, a, b = value[node], operands[0], operands[-1]
        if operation in ("add", "mul"):
            for this, other in ((a, b), (b, a)):
                if this in self.constants:
                    continue
                if operation == "add":
                    value[this] &= result - value[other]
                elif 0 not in result or 0 not in value[other]:  # Else any factor will do.
                    value[this] &= result * (1 / value[other])
        elif operation == "max":
            for this, other in ((a, b), (b, a)):
                is_attained = value[other].high < result.low
                value[this] &= result if is_attained else Interval(-math.inf, result.high)
        elif operation in _INVERSES:
            value[a] &= _INVERSES[operation](result)
        elif operation == "pow" and 0 not in value[b]:
            if not interval.holds_integer(value[b]):
                value[a] &= NONNEGATIVE
            value[a] = _with_size(value[a], interval.power(abs(result), 1 / value[b]))
        elif operation == "abs":
            value[a] = _with_size(value[a], result & NONNEGATIVE)
        elif operation == "whole":
            value[a] = _with_size(value[a], interval.power(abs(result), Interval.about(1 / datum)))


def _with_size(x: Interval, size: Interval) -> Interval:
    """The hull of the points of x whose absolute value lies in `size`."""
    parts = [x & part for part in (-size, size) if part.low <= x.high and x.low <= part.high]
    if not parts:
        raise Empty
    return parts[0] | parts[-1]
