"""A syntax tree as LaTeX, in the author's order and with every grouping made plain."""

from __future__ import annotations

import re

from derive.notation.names import latex_name
from derive.notation.tree import Node

_RELATIONS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne"}
_CONSTANTS = {"i": r"\mathrm{i}", "pi": r"\pi", "e": r"\mathrm{e}"}
_BUILT_IN = {"ln", "sin", "cos", "tan", "sinh", "cosh", "tanh", "arcsin", "arccos", "arctan"}
_BUILT_IN |= {"min", "max", "det"}


def _bracket(text: str) -> str:
    tall = r"\frac" in text or r"\sqrt" in text or r"\begin" in text or len(text) > 90
    return rf"\left({text}\right)" if tall else f"({text})"


def _unmarked(node: Node) -> Node:
    return _unmarked(node.args[0]) if node.op == "mark" else node


def _operand(node: Node, loose: tuple[str, ...] = ("add", "neg")) -> str:
    """A node as LaTeX, in brackets if its operation is one of `loose`."""
    return _bracket(typeset(node)) if _unmarked(node).op in loose else typeset(node)


def _term(node: Node) -> str:
    """A term after the first, with its sign."""
    if node.op == "mark":
        return rf"\boxed{{{_term(node.args[0])}}}"
    return f"- {_operand(node.args[0])}" if node.op == "neg" else f"+ {_operand(node)}"


def _product(node: Node) -> str:
    text = ""
    for factor in node.args:
        piece = _operand(factor)
        numeric = re.match(r"(\\boxed\{)?[\d.]", piece)
        after_number = text[-1:].isdigit() and piece.startswith(r"\frac")
        if text:
            text += r" \cdot " if numeric or after_number else " "
        text += piece
    return text


def _power(node: Node) -> str:
    base, exponent = node.args
    text = typeset(base)
    simple = _unmarked(base).op in ("symbol", "number", "constant", "delayed", "arbitrary")
    like_exponential = text == "e" and exponent.symbols
    if not simple or "^" in text or "'" in text or like_exponential:
        text = _bracket(text)
    return f"{text}^{{{typeset(exponent)}}}"


def _call(name: str, args: list[str], node: Node) -> str:
    match name:
        case "exp":
            return rf"\mathrm{{e}}^{{{args[0]}}}"
        case "sqrt":
            return rf"\sqrt{{{args[0]}}}"
        case "abs":
            return rf"\left|{args[0]}\right|"
        case "rate" if node.args[0].op == "symbol":
            return rf"\frac{{d{args[0]}}}{{dt}}"
        case "integral":
            return rf"\int_{{-\infty}}^{{\infty}} {_operand(node.args[0])} \, d{args[1]}"
        case "det" if node.args[0].op == "matrix":
            return rf"\det {args[0]}"
    head = f"\\{name}" if name in _BUILT_IN else rf"\operatorname{{{name}}}"
    return head + _bracket(", ".join(args))


def typeset(node: Node) -> str:
    """A tree as LaTeX. Only what the parser accepted can appear, so it is safe to give to TeX."""
    match node.op:
        case "number":
            digits, _, power = node.value.lower().partition("e")
            if digits.startswith("."):
                digits = "0" + digits
            return rf"{digits} \times 10^{{{int(power)}}}" if power else digits
        case "symbol":
            return latex_name(node.value.name)
        case "constant":
            return _CONSTANTS[node.value]
        case "add":
            first = _operand(node.args[0], ("add",))
            return " ".join([first, *map(_term, node.args[1:])])
        case "neg":
            return "-" + _operand(node.args[0])
        case "mul":
            return _product(node)
        case "pow":
            return _power(node)
        case "delayed":
            return f"{typeset(node.args[0])}(t - {_operand(node.args[1])})"
        case "quantity":
            word, indices = node.value
            text = word + (f"[{','.join(indices)}]" if indices else "")
            return rf"\text{{{re.sub(r'[^][A-Za-z0-9,.]', '-', text)}}}"
    args = [typeset(child) for child in node.args]
    match node.op:
        case "div":
            return rf"\frac{{{args[0]}}}{{{args[1]}}}"
        case "mark":
            return rf"\boxed{{{args[0]}}}"
        case "arbitrary":
            function, order = node.value
            script = "^{-1}" if order < 0 else "'" * order
            return latex_name(function.name) + script + _bracket(args[0])
        case "matrix":
            rows = (" & ".join(args[i : i + node.value]) for i in range(0, len(args), node.value))
            return r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"
        case "relation":
            signs = (_RELATIONS.get(sign, sign) for sign in node.value)
            return args[0] + "".join(f" {s} {a}" for s, a in zip(signs, args[1:], strict=True))
    return _call(node.value, args, node)
