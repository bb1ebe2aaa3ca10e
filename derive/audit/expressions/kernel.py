"""The steps of a replay in machine code, which spares numpy's cost for each call on short arrays.

It knows only operations whose result IEEE 754 fixes to the last bit, and leaves the rest to numpy.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np

from derive.numeric.evaluate.arithmetic import Array

_OPERATIONS = (np.multiply, np.add, np.absolute, np.divide, np.subtract, np.isinf, np.where)
_NUMBERS: dict[Any, int] = {function: k for k, function in enumerate(_OPERATIONS)}
MULTIPLY, ADD, ABSOLUTE, DIVIDE, SUBTRACT, IS_INFINITE, WHERE, UNKNOWN = range(8)


def program(steps: Iterable[tuple[Callable[..., Any], Sequence[int], int]]) -> Array:
    """A row for each step: its operation, the slot of its result, and those of three operands."""
    numbers: list[int] = []
    for function, operands, slot in steps:
        middle = operands[len(operands) // 2]
        numbers += _NUMBERS.get(function, UNKNOWN), slot, operands[0], middle, operands[-1]
    return np.array(numbers, np.int64).reshape(-1, 5)


def run(program: Array, start: int, stop: int, table: Array, length: int) -> int:
    """Do the steps on a flat table with rows of this length, up to the first that is unknown."""
    for step in range(start, stop):
        operation, result = program[step, 0], program[step, 1] * length
        a, b, c = program[step, 2] * length, program[step, 3] * length, program[step, 4] * length
        if operation == MULTIPLY:
            for k in range(length):
                table[result + k] = table[a + k] * table[b + k]
        elif operation == ADD:
            for k in range(length):
                table[result + k] = table[a + k] + table[b + k]
        elif operation == ABSOLUTE:
            for k in range(length):
                table[result + k] = abs(table[a + k])
        elif operation == DIVIDE:
            for k in range(length):
                table[result + k] = table[a + k] / table[b + k]
        elif operation == SUBTRACT:
            for k in range(length):
                table[result + k] = table[a + k] - table[b + k]
        elif operation == IS_INFINITE:
            for k in range(length):
                table[result + k] = 1.0 if abs(table[a + k]) == math.inf else 0.0
        elif operation == WHERE:
            for k in range(length):
                table[result + k] = table[b + k] if table[a + k] != 0 else table[c + k]
        else:
            return step
    return stop


@cache
def compiled_run() -> Callable[..., int]:
    """LLVM is slow to import, so it waits until here."""
    from derive.numeric.integrate.machine_code import machine_code

    constants = {name: globals()[name] for name in run.__code__.co_names if name.isupper()}
    arguments = program([]), 0, 0, np.empty(0), 0
    return machine_code(inspect.getsource(run), "run", arguments, constants, vectorised=True)
