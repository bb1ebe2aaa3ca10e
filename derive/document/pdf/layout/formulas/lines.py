"""Sorting atoms into lines: those on one baseline, and the scripts that hang on them."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import attrgetter

from derive.document.pdf.layout.formulas.atoms import AXIS, SMALLER, Atom

_RISE, _DROP = 0.62, 0.45  # the furthest that a script's baseline is from that of a letter
_SMALLEST = 6.6  # points: the scripts of such type are no smaller than it is
_BASE, _LEFT = attrgetter("base"), attrgetter("left")


@dataclass(eq=False)
class Line:
    """Atoms from left to right. `base` and `size` are those of the largest type."""

    atoms: list[Atom]
    base: float
    size: float

    @property
    def axis(self) -> float:
        return self.base - AXIS * self.size

    @property
    def left(self) -> float:
        return self.atoms[0].left

    @property
    def right(self) -> float:
        return max(atom.right for atom in self.atoms)

    @property
    def top(self) -> float:
        return min(atom.top for atom in self.atoms)

    @property
    def bottom(self) -> float:
        return max(atom.bottom for atom in self.atoms)

    def rise(self, atom: Atom) -> float:
        """How far an atom stands above the line."""
        if atom.centred:
            return (self.axis - atom.axis) / self.size
        return (self.base - atom.base) / self.size


def tolerance(line: Line) -> float:
    """How far type of a line's own size may be off the line and still stand on it."""
    return 0.1 if line.size < _SMALLEST else 0.2


def lines_of(atoms: Iterable[Atom]) -> list[Line]:
    """The lines from top to bottom. Large type is placed first, since small type hangs on it."""
    lines: list[Line] = []
    for run in sorted(_runs(atoms), key=_precedence):
        first = run[0]
        reach = 5 * first.size
        start = bisect_left(lines, first.base - reach, key=_BASE)
        near = lines[start : bisect_right(lines, first.base + reach, key=_BASE)]
        fits = [(cost, line) for line in near if (cost := _misfit(first, line)) is not None]
        if fits:
            min(fits, key=lambda fit: fit[0])[1].atoms.extend(run)
        else:
            insort(lines, Line(run, first.base, first.size), key=_BASE)
    for line in lines:
        line.atoms.sort(key=_LEFT)
    return lines


def _precedence(run: list[Atom]) -> tuple[float, float]:
    first = run[0]
    if first.centred:
        return -round(0.9 * first.size, 1), first.left
    return -round(first.size, 1), first.left


def _runs(atoms: Iterable[Atom]) -> Iterator[list[Atom]]:
    """Neighbours of one size on one baseline."""
    levels: dict[tuple[int, int], list[Atom]] = {}
    for atom in atoms:
        if atom.centred:
            yield [atom]
        else:
            levels.setdefault((round(4 * atom.base), round(4 * atom.size)), []).append(atom)
    for level in levels.values():
        level.sort(key=_LEFT)
        run = [level[0]]
        for atom in level[1:]:
            if atom.left - run[-1].right > 0.6 * atom.size:
                yield run
                run = []
            run.append(atom)
        yield run


def _misfit(atom: Atom, line: Line) -> float | None:
    """How badly an atom would fit into a line, or None if it cannot belong there."""
    offset = abs(line.rise(atom))
    is_small = atom.size < SMALLER * line.size
    if not is_small:
        if atom.centred:
            return offset if offset < 0.2 else None
        return offset if offset < tolerance(line) else _as_script_of_same_size(atom, line)
    if offset < 0.03 or (atom.centred and offset < 0.15):
        distance = min(abs(atom.left - other.right) for other in line.atoms) / line.size
        return min(0.3 * distance, 1.5)
    costs = [
        cost
        for host in line.atoms
        if -0.9 * line.size < atom.left - host.right < 1.2 * line.size
        and (cost := _as_script(atom, host, line.size)) is not None
    ]
    if costs:
        return min(costs) + 0.3 * min(offset, 1)
    earlier = [other for other in line.atoms if other.left < atom.left]
    if earlier and _is_level_script(atom, max(earlier, key=_LEFT), line):
        return 1.4
    return 3 + offset if offset < 0.45 else None


def _is_level_script(atom: Atom, last: Atom, line: Line) -> bool:
    """Whether an atom carries on a script, across a small fraction that is still to be placed."""
    if last.size >= SMALLER * line.size or atom.left - last.right > 10 * line.size:
        return False
    return abs(atom.axis - last.axis) < 0.13 * line.size and abs(line.rise(last)) > 0.2


def _as_script(atom: Atom, host: Atom, em: float) -> float | None:
    if atom.left < host.left + 0.1 * host.size:
        return None
    highest, lowest = host.base - _RISE * host.size, host.base + _DROP * host.size
    if host.centred or host.kind == "formula":
        highest = min(highest, host.top - 0.05 * em)
        lowest = max(lowest, host.bottom + 0.35 * em)
    if atom.centred:
        highest -= 0.2 * em
    if not highest <= atom.base <= lowest:
        return None
    gap = abs(atom.left - host.right) / em
    return gap if atom.size < SMALLER * host.size else gap + 0.3


def _as_script_of_same_size(atom: Atom, line: Line) -> float | None:
    """A script of the smallest type, or a prime or a star that is raised but not made smaller."""
    offset = abs(line.rise(atom))
    if offset > _RISE:
        return None
    if atom.text in ("′", "*", "∗"):
        return 1 + offset
    touches = (-0.1 < (atom.left - host.right) / line.size < 0.25 for host in line.atoms)
    return 1 + offset if atom.size < _SMALLEST and any(touches) else None
