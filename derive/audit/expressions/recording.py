"""Record the numpy operations of a computation once, and replay them on other arrays.

A replay gives the same numbers, without the cost of deciding again what to compute. Once a
process has replayed many steps, it hands the arithmetic on real arrays to the `kernel`. Each
of those operations is correctly rounded, so the numbers do not depend on who computes them.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from derive.audit.expressions import kernel
from derive.numeric.evaluate.arithmetic import Array

Step = tuple[Callable[..., Any], tuple[int, ...]]

# numpy takes about as long over so many steps as LLVM does to start.
STEPS_BEFORE_COMPILING = 100_000


class Placeholder(NDArrayOperatorsMixin):
    """Stands for an array. Whatever numpy is asked to do with it goes into the recording."""

    def __init__(self, recording: Recording, index: int) -> None:
        self.recording, self.index = recording, index

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        return self.recording.step(ufunc, operands)

    def __array_function__(self, function: Any, _: Any, operands: Any, options: Any) -> Any:
        return NotImplemented if options else self.recording.step(function, operands)

    def __bool__(self) -> bool:
        raise TypeError("a computation that branches on its values cannot be recorded")


class Recording:
    """Inputs, constants and steps, numbered in one sequence. None is recorded twice."""

    def __init__(self) -> None:
        self.size = 0
        self.inputs: dict[int, Hashable] = {}
        self.constants: dict[int, Array] = {}
        self.steps: dict[int, Step] = {}
        self._numbers: dict[Hashable, int] = {}

    def input(self, label: Hashable) -> Placeholder:
        return Placeholder(self, self._number(("input", label), self.inputs, label))

    def step(self, function: Callable[..., Any], operands: Sequence[Any]) -> Placeholder:
        step = function, tuple(map(self.index, operands))
        return Placeholder(self, self._number(step, self.steps, step))

    def index(self, operand: Any) -> int:
        """The number of a placeholder or of a constant."""
        if isinstance(operand, Placeholder):
            return operand.index
        # As text, since 1 and 1 + 0j are equal and do not compute alike.
        return self._number(repr(operand), self.constants, np.asarray(operand + 0.0))

    def _number(self, key: Hashable, table: dict[int, Any], entry: Any) -> int:
        if key not in self._numbers:
            # In this order, an interruption leaves the recording sound.
            self.size += 1
            table[self.size] = entry
            self._numbers[key] = self.size
        return self._numbers[key]

    def behind(self, indices: Sequence[int]) -> list[int]:
        """These numbers, and those of all that they are computed from, in order."""
        needed, pending = set(), list(indices)
        while pending:
            index = pending.pop()
            if index not in needed:
                needed.add(index)
                if index in self.steps:
                    pending += self.steps[index][1]
        return sorted(needed)


class Replay:
    """Some outputs of a recording, as a function of the inputs that they depend on.

    `needs` are the labels of those inputs. Values are kept in slots: first the inputs, then the
    constants, then the results of steps.
    """

    _steps_in_numpy: ClassVar[int] = 0

    def __init__(self, recording: Recording, outputs: Sequence[Any]) -> None:
        ends = list(map(recording.index, outputs))
        needed = recording.behind(ends)
        inputs = [k for k in needed if k in recording.inputs]
        constants = [k for k in needed if k in recording.constants]
        self.needs: list[Any] = [recording.inputs[k] for k in inputs]
        self._constants = [recording.constants[k] for k in constants]
        self._is_real = all(c.dtype == float for c in self._constants)
        slots = {k: slot for slot, k in enumerate(dict.fromkeys([*inputs, *constants, *ends]))}
        self._outputs = [slots[k] for k in ends]
        # Walking backwards, a slot is free above the step that fills it. Using it again keeps
        # the work in the processor's cache.
        free: list[int] = []
        self._size = len(slots)
        self._steps = []
        for index in reversed([k for k in needed if k in recording.steps]):
            function, operands = recording.steps[index]
            for operand in operands:
                if operand not in slots:
                    if not free:
                        free.append(self._size)
                        self._size += 1
                    slots[operand] = free.pop()
            self._steps.append((function, [slots[k] for k in operands], slots[index]))
            free.append(slots[index])
        self._steps.reverse()

    def __call__(self, arrays: Sequence[Array] | Array, length: int) -> Sequence[Array] | Array:
        """The outputs, given an array for each of `needs`. All have this length."""
        if Replay._steps_in_numpy >= STEPS_BEFORE_COMPILING and self._is_real:
            given = np.asarray(arrays)
            if given.dtype == float and given.shape == (len(arrays), length):
                return self._compiled(given)
        Replay._steps_in_numpy += len(self._steps)
        values: list[Any] = [*arrays, *self._constants]
        values += [None] * (self._size - len(values))
        with np.errstate(all="ignore"):
            for function, operands, slot in self._steps:
                values[slot] = function(*[values[k] for k in operands])
        outputs = (values[slot] for slot in self._outputs)
        return [v if np.shape(v) == (length,) else np.broadcast_to(v, length) for v in outputs]

    def _compiled(self, given: Array) -> Array:
        run, (program, constants) = kernel.compiled_run(), self._for_the_kernel
        length, stop = given.shape[1], len(program)
        first, last = len(given), len(given) + len(constants)
        table = np.empty((self._size, length))
        table[:first], table[first:last] = given, constants
        done = run(program, 0, stop, table, length)
        while done < stop:
            function, operands, slot = self._steps[done]
            # numpy has another way to compute x ** 0.5 if the exponent is an array.
            rows = [self._constants[k - first] if first <= k < last else table[k] for k in operands]
            with np.errstate(all="ignore"):
                table[slot] = function(*rows)
            done = run(program, done + 1, stop, table, length)
        return table.take(self._outputs, axis=0)

    @cached_property
    def _for_the_kernel(self) -> tuple[Array, Array]:
        """The steps as numbers, and the constants as a column."""
        return kernel.program(self._steps), np.array(self._constants).reshape(-1, 1)
