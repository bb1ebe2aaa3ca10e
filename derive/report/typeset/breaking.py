"""Breaking a formula into lines of a chosen width, at the places an editor would choose.

As in Knuth and Plass (1981), every possible break has a cost and the cheapest set is taken: a
relation is better than a sign, a sign better than a product, and each enclosing bracket is worse.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, groupby, pairwise

from derive.report.typeset.formula import Atom, Command, Node, Row, Script, Words, parse, source
from derive.report.typeset.measure import BOX, DISPLAY, TEXT, advances, kinds, width
from derive.report.typeset.unfolding import Piece, unfolded, with_narrow_matrices

INDENT = 23.0  # pt before each line but the first: a \qquad, and the space before a sign
_TIMES = 12.0  # pt for the sign that starts a line within a product
_SLACK = 0.985  # for the error of the estimate

# The costs of one more line, of a bracket left open, and of each place to break.
_LINE, _NESTED = 40.0, 45.0
_AT_GAP, _AT_RELATION, _AT_SIGN, _AT_SLASH, _AT_PRODUCT, _AT_SYMBOL = 0, 8, 20, 10, 50, 110


@lru_cache(maxsize=4096)
def lines(latex: str, room: float) -> tuple[str, ...]:
    """The formula in lines of at most `room` pt at a font size of 10 pt, indentation included."""
    room *= _SLACK
    formula = parse(latex)
    if "matrix}" not in latex:
        return tuple(_broken(formula, room))
    ending = formula[-1:] if formula[-1:] in ((Atom("."),), (Atom(","),)) else ()
    row, definitions = with_narrow_matrices(formula[: len(formula) - len(ending)], room - 50)
    rows = [row]
    for definition in definitions:
        joined = (*rows[-1], Atom(","), Atom(r"\qquad"), *definition)
        if len(rows) > 1 and width(joined) < room - 5:
            rows[-1] = joined
        else:
            rows[-1] += (Atom(","),)
            rows.append(
                (Words("where "), Atom(r"\;"), *definition) if len(rows) == 1 else definition
            )
    rows[-1] += ending
    return tuple(line for part in rows for line in _broken(part, room))


def inline(latex: str, room: float) -> str:
    """The formula for running text, where TeX picks the breaks but needs to be offered them."""
    (_, first), *rest = _parts(latex, room)
    return first + "".join(rf" \penalty{300 + int(cost) * 10} {part}" for cost, part in rest)


def parts(latex: str, room: float = 200) -> list[str]:
    """The formula cut at its best places, for a browser to fill lines with."""
    result: list[str] = []
    for cost, part in _parts(latex, room):
        if result and cost > _AT_SIGN + _NESTED:
            result[-1] += " " + part
        else:
            result.append("{} " + part if result else part)
    style = r"\displaystyle " if latex.startswith(r"\displaystyle ") else ""
    return [result[0], *(style + part for part in result[1:])]


def _parts(latex: str, room: float) -> list[tuple[float, str]]:
    """The runs between all possible breaks, each with the cost of the break before it."""
    row = parse(latex)
    if width(row) <= room / 3:
        return [(0, source(row))]
    row, definitions = with_narrow_matrices(row, room - 8)
    for definition in definitions:
        row += (Atom(","), Atom(r"\;"), *definition)
    pieces = unfolded(row, room - 8, DISPLAY if latex.startswith(r"\displaystyle") else TEXT)
    costs = _costs([piece.node for piece in pieces])
    cuts = [0, *(i for i, cost in enumerate(costs) if i and cost < math.inf), len(pieces)]
    return [(costs[start], _source(pieces[start:end])) for start, end in pairwise(cuts)]


def fits(latex: str, room: float) -> bool:
    """Whether the formula needs no break on a line of `room` pt."""
    return width(parse(latex)) <= room * _SLACK and len(lines(latex, room)) == 1


def _broken(row: Row, room: float) -> list[str]:
    if width(row) <= room:
        return [source(row)]
    pieces = unfolded(row, room - INDENT - _TIMES - 6)
    nodes = tuple(piece.node for piece in pieces)
    costs = _costs(nodes)
    classes = kinds(nodes)
    edges = [0.0, *accumulate(advances(nodes))]

    def in_product(i: int) -> bool:
        operands = classes[i - 1] in ("ord", "close", "inner") and classes[i] not in ("bin", "rel")
        words = isinstance(nodes[i], Words) or isinstance(nodes[i - 1], Words)
        return operands and not words and nodes[i] != Atom("/", "big")

    def length(start: int, end: int) -> float:
        lead = 0.0
        if start:
            lead = INDENT + _TIMES if in_product(start) else INDENT
        boxes = sum(1 for marked, _ in groupby(p.marked for p in pieces[start:end]) if marked)
        return lead + edges[end] - edges[start] + BOX * boxes

    places = [0, *(i for i in range(1, len(nodes)) if costs[i] < math.inf), len(nodes)]
    best: dict[int, tuple[float, int]] = {0: (0.0, 0)}
    for k, end in enumerate(places[1:], 1):
        options: list[tuple[float, int]] = []
        for start in reversed(places[:k]):
            spare = 1 - length(start, end) / room
            if spare < 0 and options:
                break
            ragged = (15 if end == len(nodes) else 40) * spare**2
            options.append(
                (best[start][0] + _LINE + (costs[start] if start else 0) + ragged, start)
            )
        best[end] = min(options)

    result, end = [], len(nodes)
    while end:
        start = best[end][1]
        lead: Row = ()
        if start:
            lead = parse(r"\qquad {} \times" if in_product(start) else r"\qquad {} ")
        result.append(_source([*map(Piece, lead), *pieces[start:end]]))
        end = start
    return result[::-1]


def _costs(nodes: Sequence[Node]) -> list[float]:
    """The cost of a break before each node."""
    classes = kinds(tuple(nodes))
    costs: list[float] = []
    depth = 0
    for i, (node, kind) in enumerate(zip(nodes, classes, strict=True)):
        before = classes[i - 1] if i else "open"
        cost: float
        if (
            kind in ("close", "punct", "space")
            or before in ("open", "op")
            or node == Atom(".")
            or before in ("bin", "rel")
            or nodes[i - 1] in (Atom("-"), Atom("/"), Atom("/", "big"))
        ):
            cost = math.inf
        elif before in ("punct", "space") or Words in (type(node), type(nodes[i - 1])):
            cost = _AT_GAP
        elif kind in ("rel", "bin"):
            cost = _AT_RELATION if kind == "rel" else _AT_SIGN
            if node == Atom(r"\times"):
                cost = _AT_SYMBOL
        elif node in (Atom("/", "big"), Atom("/")):
            cost = _AT_SLASH if node.size else math.inf
        elif node == Atom("(") and isinstance(nodes[i - 1], Atom | Script) and before == "ord":
            cost = 3 * _AT_SYMBOL  # it may be a function and its argument
        else:
            cost = _AT_SYMBOL if before == kind == "ord" else _AT_PRODUCT
        costs.append(cost + _NESTED * depth)
        if kind == "open":
            depth += 1
        elif kind == "close" and depth > 0:
            depth -= 1
    return costs


def _source(pieces: Sequence[Piece]) -> str:
    row: Row = ()
    for marked, group in groupby(pieces, key=lambda piece: piece.marked):
        nodes = tuple(piece.node for piece in group)
        row += (Command(r"\boxed", (nodes,)),) if marked else nodes
    return source(row)
