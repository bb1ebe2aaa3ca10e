"""The steps of a replay in machine code, which spares numpy's cost for each call on short arrays.

It knows only operations whose result IEEE 754 fixes to the last bit, and leaves the rest to numpy.
"""

from __future__ import annotations

import ctypes
import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from derive.numeric.evaluate.arithmetic import Array

MULTIPLY, ADD, ABSOLUTE, DIVIDE, SUBTRACT, GREATEST, IS_INFINITE, WHERE, UNKNOWN = range(9)
_OPERATIONS: dict[Any, int] = {
    np.multiply: MULTIPLY,
    np.add: ADD,
    np.absolute: ABSOLUTE,
    np.divide: DIVIDE,
    np.subtract: SUBTRACT,
    np.fmax: GREATEST,
    np.isinf: IS_INFINITE,
    np.where: WHERE,
}


class Program:
    """Steps on the rows of a table: each one's function, operands, and the row of its result."""

    def __init__(
        self, functions: Sequence[Any], operands: Sequence[Sequence[int]], results: Sequence[int]
    ) -> None:
        numbers: list[int] = []
        for function, rows, result in zip(functions, operands, results, strict=True):
            second = rows[1] if len(rows) > 1 else 0
            numbers += _OPERATIONS.get(function, UNKNOWN), result, rows[0], second, rows[-1]
        self._steps = np.array(numbers, np.int64).reshape(-1, 5)
        self._address = _address(self._steps)

    def run_on(self, table: Array) -> Iterator[int]:
        """Do the steps in place. Each one that is unknown is yielded, for the caller to do."""
        run, address, stop = _compiled_run(), _address(table), len(self._steps)
        step = -1
        while (step := run(self._address, step + 1, stop, address, table.shape[1])) < stop:
            yield step


def _address(array: Array) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def _run(program: Array, start: int, stop: int, table: Array, length: int) -> int:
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
        elif operation == GREATEST:
            for k in range(length):
                x, y = table[a + k], table[b + k]
                table[result + k] = x if x > y or y != y else y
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
def _compiled_run() -> Callable[..., int]:
    """LLVM is slow to import, so it waits until here."""
    from derive.numeric.integrate.machine_code import machine_code

    constants = {name: globals()[name] for name in _run.__code__.co_names if name.isupper()}
    arguments = np.empty((0, 5), np.int64), 0, 0, np.empty(0), 0
    return machine_code(inspect.getsource(_run), "_run", arguments, constants, vectorised=True)
