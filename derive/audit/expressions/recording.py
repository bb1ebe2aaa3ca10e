"""Record the numpy operations of a computation once, and replay them on other arrays.

A replay gives the same numbers, without the cost of deciding again what to compute. Once a
process has replayed many steps, it hands the arithmetic on real arrays to the `kernel`. Each
of those operations is correctly rounded, so the numbers do not depend on who computes them.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import cached_property
from itertools import chain, compress, count
from typing import Any, ClassVar

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from derive.audit.expressions.kernel import Program
from derive.numeric.evaluate.arithmetic import Array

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
    """Inputs, constants and steps, numbered in one sequence. None is recorded twice.

    `entries` has the label of each input, the value of each constant and the function of each step.
    """

    def __init__(self) -> None:
        self.entries: dict[int, Any] = {}
        self.operands: dict[int, tuple[int, ...]] = {}
        self.inputs: set[int] = set()
        self._numbers: dict[Hashable, int] = {}

    def input(self, label: Hashable) -> Placeholder:
        index = self._number(("input", label), label)
        self.inputs.add(index)
        return Placeholder(self, index)

    def step(self, function: Callable[..., Any], operands: Sequence[Any]) -> Placeholder:
        indices = tuple(map(self.index, operands))
        return Placeholder(self, self._number((function, indices), function, indices))

    def index(self, operand: Any) -> int:
        """The number of a placeholder or of a constant."""
        if isinstance(operand, Placeholder):
            return operand.index
        # As text, since 1 and 1 + 0j are equal and do not compute alike.
        return self._number(repr(operand), np.asarray(operand + 0.0))

    def _number(self, key: Hashable, entry: Any, operands: tuple[int, ...] = ()) -> int:
        if key not in self._numbers:
            # The key comes last, so that an interruption leaves the recording sound.
            index = len(self.entries)
            self.entries[index], self.operands[index] = entry, operands
            self._numbers[key] = index
        return self._numbers[key]

    def behind(self, indices: Sequence[int], given: Collection[int] = ()) -> list[int]:
        """These numbers, and those that they are computed from as far back as `given`, in order."""
        needed, latest = {*indices, *given}, set(indices).difference(given)
        while latest:
            latest = set(chain.from_iterable(map(self.operands.__getitem__, latest))) - needed
            needed |= latest
        return sorted(needed)


class Replay:
    """Some outputs of a recording, as a function of the inputs that they depend on.

    `needs` are the labels of those inputs.
    """

    _steps_in_numpy: ClassVar[int] = 0

    def __init__(self, recording: Recording, outputs: Sequence[Any]) -> None:
        self._recording, self._outputs = recording, list(map(recording.index, outputs))
        needed = recording.behind(self._outputs)
        self._inputs = [k for k in needed if k in recording.inputs]
        self.needs = [recording.entries[k] for k in self._inputs]
        self._whole = _Steps(recording, self._inputs, self._outputs, needed)
        self._splits: dict[tuple[bool, ...], tuple[_Steps, _Steps]] = {}

    def __call__(self, arrays: Sequence[Array] | Array, length: int) -> Sequence[Array] | Array:
        """The outputs, given an array for each of `needs`. All have this length."""
        if Replay._steps_in_numpy < STEPS_BEFORE_COMPILING or not self.needs:
            Replay._steps_in_numpy += len(self._whole)
            return self._whole.in_numpy(arrays, length)
        given = np.asarray(arrays)
        if given.dtype == float and self._whole.is_real:
            return self._whole.in_kernel(given)
        are_real = tuple(array.dtype == float for array in arrays)
        if are_real not in self._splits:
            self._splits[are_real] = self._split(are_real)
        first, rest = self._splits[are_real]
        real = list(compress(arrays, are_real))
        found = first.in_kernel(np.array(real, float).reshape(len(real), length))
        return rest.in_numpy([*arrays, *found], length)

    def _split(self, are_real: Sequence[bool]) -> tuple[_Steps, _Steps]:
        """The steps that meet real numbers alone, and the rest, which take over their results."""
        recording, operands = self._recording, self._recording.operands
        real_inputs = list(compress(self._inputs, are_real))
        real, taken_over = set(real_inputs), set(self._outputs)
        for k in recording.behind(self._outputs):
            if not operands[k]:
                if k not in recording.inputs and recording.entries[k].dtype == float:
                    real.add(k)
            elif real.issuperset(operands[k]):
                real.add(k)
            else:
                taken_over.update(operands[k])
        results = sorted(k for k in taken_over & real if operands[k])
        given = [*self._inputs, *results]
        return (
            _Steps(recording, real_inputs, results, recording.behind(results, real_inputs)),
            _Steps(recording, given, self._outputs, recording.behind(self._outputs, given)),
        )


class _Steps:
    """The `needed` part of a recording, which leads from some of its values to others.

    Values are kept in slots: first those given, then the constants, then the results of steps.
    """

    def __init__(
        self, recording: Recording, given: Sequence[int], outputs: Sequence[int], needed: list[int]
    ) -> None:
        entries, operands, known = recording.entries, recording.operands, set(given)
        steps = [k for k in needed if operands[k] and k not in known]
        constants = [k for k in needed if not operands[k] and k not in known]
        self._constants = [entries[k] for k in constants]
        self.is_real = all(constant.dtype == float for constant in self._constants)
        slots = _slots([*given, *constants, *outputs], steps, operands)
        self._size = max(slots.values(), default=0) + 1
        self._outputs = [slots[k] for k in outputs]
        self._functions = [entries[k] for k in steps]
        self._results = [slots[k] for k in steps]
        self._operands = [tuple(map(slots.__getitem__, operands[k])) for k in steps]

    def __len__(self) -> int:
        return len(self._functions)

    def in_numpy(self, given: Sequence[Array] | Array, length: int) -> list[Array]:
        values: list[Any] = [*given, *self._constants]
        values += [None] * (self._size - len(values))
        steps = zip(self._functions, self._operands, self._results, strict=True)
        with np.errstate(all="ignore"):
            for function, operands, result in steps:
                values[result] = function(*map(values.__getitem__, operands))
        outputs = (values[slot] for slot in self._outputs)
        return [v if v.shape == (length,) else np.broadcast_to(v, length) for v in outputs]

    def in_kernel(self, given: Array) -> Array:
        """For real numbers alone, with a row for each value."""
        program, constants = self._for_the_kernel
        first, last = len(given), len(given) + len(constants)
        table = np.empty((self._size, given.shape[1]))
        table[:first], table[first:last] = given, constants
        with np.errstate(all="ignore"):
            for step in program.run_on(table):
                # numpy has another way to compute x ** 0.5 if the exponent is an array.
                operands = [
                    self._constants[k - first] if first <= k < last else table[k]
                    for k in self._operands[step]
                ]
                table[self._results[step]] = self._functions[step](*operands)
        return table.take(self._outputs, axis=0)

    @cached_property
    def _for_the_kernel(self) -> tuple[Program, Array]:
        """The steps, and the constants as a column."""
        program = Program(self._functions, self._operands, self._results)
        return program, np.array(self._constants).reshape(-1, 1)


def _slots(
    first: Sequence[int], steps: Sequence[int], operands: Mapping[int, Sequence[int]]
) -> dict[int, int]:
    """A slot for each value. One is used again after its last reader, to stay in the cache."""
    slots = {index: slot for slot, index in enumerate(dict.fromkeys(first))}
    unused = count(len(slots))
    free: list[int] = []
    for step in reversed(steps):
        for operand in operands[step]:
            if operand not in slots:
                slots[operand] = free.pop() if free else next(unused)
        free.append(slots[step])
    return slots
