"""Numerical Python as LLVM's intermediate code.

The language is what the integrator and a model's equations need: floats, whole numbers and truth
values; arrays, indexed in every dimension; `if`, `while`, `for` over a `range`; calls to `math`, to
`np.zeros` and to other functions of the same source. A variable keeps the type of its first value.
Arithmetic is that of numpy, with nan or inf where Python would raise, and no index is checked.

What constants decide is settled here, which leaves LLVM less to do.
"""

from __future__ import annotations

import ast
import gc
import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir

Value = Any  # ir.Value
Type = Any  # ir.Type

REAL, WHOLE, TRUTH = ir.DoubleType(), ir.IntType(64), ir.IntType(1)
_SCALARS = {"f": REAL, "i": WHOLE, "b": TRUTH}  # by numpy's letter for the kind
_OPERATIONS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div"}
_COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}
_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
# The functions of `math` that LLVM knows by name, and those that it finds in the C library. A call
# to one that is in neither would crash the process.
_INTRINSICS = ("sqrt", "fabs", "copysign", "pow")
_C_LIBRARY = (
    *("exp", "expm1", "log", "log1p", "erf", "erfc", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "atan2", "asinh", "acosh", "atanh"),
)
MAX_UNROLLED = 7  # passes of a loop


class Untranslatable(Exception):
    """The source is outside the language, which is a fault of ours."""


def translated(
    source: str,
    name: str,
    arguments: Sequence[Any],
    constants: Mapping[str, Any],
) -> str:
    """The function `name` of `source`, for arguments of the types of these.

    All dimensions of an array but the first belong to its type. `constants` has the numbers and
    arrays that the source names. In this function, but not in those that it calls, a b + c may be
    rounded once.
    """
    types = [_argument_type(argument) for argument in arguments]
    with _collector_paused():
        unit = _Unit(source, constants)
        unit.function(name, types, fused=True).linkage = "external"
        return str(unit.module)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """So many new objects would set off a search for garbage among all of sympy's."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _nested(element: Type, shape: Sequence[int]) -> Type:
    return reduce(ir.ArrayType, reversed(shape), element)


def _argument_type(example: Any) -> Type:
    """An array is a pointer to its first row."""
    array = np.asarray(example)
    element = _SCALARS[array.dtype.kind]
    return _nested(element, array.shape[1:]).as_pointer() if array.ndim else element


class _Unit:
    """The functions and constants of one source, each translated when it is first named."""

    def __init__(self, source: str, constants: Mapping[str, Any]) -> None:
        self.module = ir.Module()
        self.constants = constants
        self.definitions = {
            node.name: node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)
        }

    def function(self, name: str, types: Sequence[Type], fused: bool = False) -> Value:
        """It returns a whole number, which is 0 if the source returns none."""
        if name not in self.module.globals:
            function = ir.Function(self.module, ir.FunctionType(WHOLE, types), name)
            function.linkage = "internal"
            _Body(self, function, fused).translate(self.definitions[name])
        return self.module.globals[name]

    def library(self, name: str, types: Sequence[Type]) -> Value:
        if name not in self.module.globals:
            ir.Function(self.module, ir.FunctionType(REAL, types), name)
        return self.module.globals[name]

    def constant(self, name: str) -> Value:
        if name not in self.constants:
            raise Untranslatable(f"the name {name}")
        value = self.constants[name]
        if not isinstance(value, np.ndarray):
            return _number(value)
        if name not in self.module.globals:
            table = ir.GlobalVariable(
                self.module, _nested(_SCALARS[value.dtype.kind], value.shape), name
            )
            table.initializer = table.value_type(value.tolist())
            table.global_constant, table.linkage = True, "internal"
        return self.module.globals[name].bitcast(_argument_type(value))


def _number(value: float) -> Value:
    return _SCALARS[np.dtype(type(value)).kind](value)


def _are_known(*values: Value) -> bool:
    return all(isinstance(value, ir.Constant) for value in values)


class _Body(ast.NodeVisitor):
    """The statements of one function. Visiting an expression gives its value."""

    def __init__(self, unit: _Unit, function: Value, fused: bool) -> None:
        self.unit, self.function = unit, function
        self.flags = ["contract"] if fused else []
        self.declarations = ir.IRBuilder(function.append_basic_block())
        self.code = ir.IRBuilder(function.append_basic_block())
        self.variables: dict[str, Value] = {}
        self.counters: dict[str, Value] = {}  # of the loops that are being unrolled
        self.loops: list[tuple[Value, Value]] = []  # where `continue` and `break` lead

    def translate(self, definition: ast.FunctionDef) -> None:
        start = self.code.block
        for parameter, argument in zip(definition.args.args, self.function.args, strict=True):
            self._assign(ast.Name(parameter.arg), argument)
        has_docstring = ast.get_docstring(definition, clean=False) is not None
        end = self.function.append_basic_block()
        self._block(start, definition.body[1:] if has_docstring else definition.body, end)
        self.code.ret(WHOLE(0))
        self.declarations.branch(start)

    def visit(self, node: ast.AST) -> Value:
        return super().visit(node)

    def generic_visit(self, node: ast.AST) -> None:
        raise Untranslatable(ast.unparse(node))

    def _blocks(self, count: int) -> list[Value]:
        return [self.function.append_basic_block() for _ in range(count)]

    def _block(self, block: Value, statements: Sequence[ast.stmt], then: Value) -> None:
        """Fill `block`, and go on in `then`."""
        self.code.position_at_end(block)
        self._statements(statements)
        if not self.code.block.is_terminated:
            self.code.branch(then)
        self.code.position_at_end(then)

    def _statements(self, statements: Sequence[ast.stmt]) -> None:
        for statement in statements:
            if not self.code.block.is_terminated:
                self.visit(statement)

    def _converted(self, value: Value, wanted: Type) -> Value:
        if value.type == wanted:
            return value
        if (value.type, wanted) != (WHOLE, REAL):
            raise Untranslatable(f"{value.type} in place of {wanted}")
        return REAL(float(value.constant)) if _are_known(value) else self.code.sitofp(value, REAL)

    def _alike(self, *values: Value) -> list[Value]:
        """All as floats, if one is."""
        wanted = REAL if any(value.type == REAL for value in values) else values[0].type
        return [self._converted(value, wanted) for value in values]

    def _indices(self, node: ast.Subscript) -> list[Value]:
        indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        return list(map(self.visit, indices))

    def _element(self, array: ast.expr, indices: Sequence[Value]) -> Value:
        """A pointer to an entry of an array, or to the start of a row."""
        return self.code.gep(self.visit(array), indices, inbounds=True)

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Subscript):
            place = self._element(target.value, self._indices(target))
        elif isinstance(target, ast.Name):
            if target.id not in self.variables:
                self.variables[target.id] = self.declarations.alloca(value.type)
            place = self.variables[target.id]
        else:
            raise Untranslatable(ast.unparse(target))
        self.code.store(self._converted(value, place.type.pointee), place)

    def visit_Assign(self, node: ast.Assign) -> None:
        (target,) = node.targets
        if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
            values = list(map(self.visit, node.value.elts))
            for part, value in zip(target.elts, values, strict=True):
                self._assign(part, value)
        else:
            self._assign(target, self.visit(node.value))

    def visit_AugAssign(self, node: ast.AugAssign) -> None:
        self._assign(node.target, self.visit(ast.BinOp(node.target, node.op, node.value)))

    def visit_Expr(self, node: ast.Expr) -> None:
        self.visit(node.value)

    def visit_Return(self, node: ast.Return) -> None:
        self.code.ret(self.visit(node.value) if node.value else WHOLE(0))

    def visit_If(self, node: ast.If) -> None:
        test = self._converted(self.visit(node.test), TRUTH)
        if _are_known(test):
            self._statements(node.body if test.constant else node.orelse)
            return
        yes, no, end = self._blocks(3)
        self.code.cbranch(test, yes, no)
        self._block(yes, node.body, end)
        self._block(no, node.orelse, end)

    def visit_While(self, node: ast.While) -> None:
        self._loop(node.test, node.body, [])

    def visit_For(self, node: ast.For) -> None:
        match node.iter:
            case ast.Call(ast.Name("range"), [stop]):
                start: ast.expr = ast.Constant(0)
            case ast.Call(ast.Name("range"), [start, stop]):
                pass
            case _:
                raise Untranslatable(ast.unparse(node.iter))
        first, last = self.visit(start), self.visit(stop)
        if _are_known(first, last) and last.constant - first.constant <= MAX_UNROLLED:
            self._unrolled(
                ast.unparse(node.target), range(first.constant, last.constant), node.body
            )
            return
        self._assign(node.target, first)
        step = ast.Assign([node.target], ast.BinOp(node.target, ast.Add(), ast.Constant(1)))
        self._loop(ast.Compare(node.target, [ast.Lt()], [stop]), node.body, [step])

    def _unrolled(self, name: str, counts: range, body: Sequence[ast.stmt]) -> None:
        """One copy of the body for each count. With constant indices, arrays go to registers."""
        nodes = (node for statement in body for node in ast.walk(statement))
        jumps = any(isinstance(node, ast.Break | ast.Continue) for node in nodes)
        ends = self._blocks(len(counts)) if jumps else []
        for k, count in enumerate(counts):
            self.counters[name] = WHOLE(count)
            if jumps:
                self.loops.append((ends[k], ends[-1]))
                self._block(self.code.block, body, ends[k])
                self.loops.pop()
            else:
                self._statements(body)
            del self.counters[name]

    def _loop(self, test: ast.expr, body: Sequence[ast.stmt], step: Sequence[ast.stmt]) -> None:
        testing, inside, stepping, end = self._blocks(4)
        self._block(self.code.block, [], testing)
        self.code.cbranch(self.visit(test), inside, end)
        self.loops.append((stepping, end))
        self._block(inside, body, stepping)
        self.loops.pop()
        self._block(stepping, step, testing)
        self.code.position_at_end(end)

    def visit_Continue(self, node: ast.Continue) -> None:
        self.code.branch(self.loops[-1][0])

    def visit_Break(self, node: ast.Break) -> None:
        self.code.branch(self.loops[-1][1])

    def visit_Constant(self, node: Any) -> Value:
        return _number(node.value)

    def visit_Name(self, node: ast.Name) -> Value:
        if node.id in self.counters:
            return self.counters[node.id]
        if node.id in self.variables:
            return self.code.load(self.variables[node.id])
        return self.unit.constant(node.id)

    def visit_Attribute(self, node: ast.Attribute) -> Value:
        return _number(getattr(math, node.attr))

    def visit_Subscript(self, node: ast.Subscript) -> Value:
        indices = self._indices(node)
        table = self.unit.constants.get(node.value.id) if isinstance(node.value, ast.Name) else None
        if table is not None and _are_known(*indices) and len(indices) == table.ndim:
            return _number(table.item(*(index.constant for index in indices)))
        place = self._element(node.value, indices)
        if isinstance(place.type.pointee, ir.ArrayType):
            return self._first_row(place)
        return self.code.load(place)

    def _first_row(self, array: Value) -> Value:
        return self.code.gep(array, [WHOLE(0), WHOLE(0)], inbounds=True)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Value:
        value = self.visit(node.operand)
        if isinstance(node.op, ast.Not):
            value = self._converted(value, TRUTH)
            return TRUTH(not value.constant) if _are_known(value) else self.code.not_(value)
        if not isinstance(node.op, ast.USub):
            raise Untranslatable(ast.unparse(node))
        if _are_known(value):
            return value.type(-value.constant)
        return self.code.fneg(value) if value.type == REAL else self.code.neg(value)

    def visit_BinOp(self, node: ast.BinOp) -> Value:
        """A sum nests to the left as deeply as it is long, which is too deep for recursion."""
        chain = [node]
        while isinstance(chain[-1].left, ast.BinOp):
            chain.append(chain[-1].left)
        value = self.visit(chain[-1].left)
        for link in reversed(chain):
            value = self._combined(link.op, value, self.visit(link.right))
        return value

    def _combined(self, op: ast.operator, left: Value, right: Value) -> Value:
        if isinstance(op, ast.Pow | ast.Div):
            left = self._converted(left, REAL)
        if isinstance(op, ast.Pow):
            return self._power(left, right)
        left, right = self._alike(left, right)
        operation = _OPERATIONS[type(op)]
        if left.type == WHOLE and _are_known(left, right):
            return WHOLE(getattr(operator, operation)(left.constant, right.constant))
        if left.type == WHOLE:
            return getattr(self.code, operation)(left, right)
        return getattr(self.code, f"f{operation}")(left, right, flags=self.flags)

    def _power(self, base: Value, exponent: Value) -> Value:
        """LLVM multiplies out a constant whole exponent. For others it would need its runtime."""
        if exponent.type == REAL or not _are_known(exponent):
            return self._library("pow", [base, exponent])
        short = ir.IntType(32)(exponent.constant)
        by_squaring = self.unit.library("llvm.powi.f64.i32", [REAL, short.type])
        return self.code.call(by_squaring, [base, short])

    def _compared(self, relation: str, left: Value, right: Value) -> Value:
        left, right = self._alike(left, right)
        if _are_known(left, right):
            return TRUTH(getattr(operator, _COMPARISONS[relation])(left.constant, right.constant))
        if left.type == WHOLE:
            return self.code.icmp_signed(relation, left, right)
        if relation == "!=":  # the one relation that holds of nan
            return self.code.fcmp_unordered(relation, left, right)
        return self.code.fcmp_ordered(relation, left, right)

    def visit_Compare(self, node: ast.Compare) -> Value:
        sides = [self.visit(side) for side in (node.left, *node.comparators)]
        relations = (_RELATIONS[type(op)] for op in node.ops)
        return reduce(self.code.and_, map(self._compared, relations, sides, sides[1:]))

    def visit_BoolOp(self, node: ast.BoolOp) -> Value:
        """Every operand is evaluated, so none can guard another's index. So too in `IfExp`."""
        operands = [self._converted(self.visit(value), TRUTH) for value in node.values]
        is_or = isinstance(node.op, ast.Or)
        if any(_are_known(operand) and operand.constant == is_or for operand in operands):
            return TRUTH(is_or)
        return reduce(self.code.or_ if is_or else self.code.and_, operands)

    def visit_IfExp(self, node: ast.IfExp) -> Value:
        choices = self._alike(self.visit(node.body), self.visit(node.orelse))
        return self._selected(self.visit(node.test), *choices)

    def _selected(self, test: Value, if_true: Value, if_false: Value) -> Value:
        if _are_known(test):
            return if_true if test.constant else if_false
        return self.code.select(test, if_true, if_false)

    def visit_Call(self, node: ast.Call) -> Value:
        name = ast.unparse(node.func)
        if name == "np.zeros":
            return self._zeros(node.args[0])
        arguments = list(map(self.visit, node.args))
        if name in self.unit.definitions:
            function = self.unit.function(name, [argument.type for argument in arguments])
            return self.code.call(function, arguments)
        if name in ("min", "max"):
            beats = "<" if name == "min" else ">"
            best, *others = self._alike(*arguments)
            for other in others:
                best = self._selected(self._compared(beats, other, best), other, best)
            return best
        if name == "abs":
            return self._library("fabs", arguments)
        module, _, function = name.partition(".")
        if module == "math" and function in (*_INTRINSICS, *_C_LIBRARY):
            return self._library(function, arguments)
        raise Untranslatable(ast.unparse(node))

    def _library(self, name: str, arguments: Sequence[Value]) -> Value:
        symbol = f"llvm.{name}.f64" if name in _INTRINSICS else name
        function = self.unit.library(symbol, [REAL] * len(arguments))
        return self.code.call(function, [self._converted(a, REAL) for a in arguments])

    def _zeros(self, shape: ast.expr) -> Value:
        """An array on the stack. Its dimensions must be constants."""
        dimensions = shape.elts if isinstance(shape, ast.Tuple) else [shape]
        array = _nested(REAL, [self.visit(length).constant for length in dimensions])
        place = self.declarations.alloca(array)
        self.code.store(array(None), place)
        return self._first_row(place)
