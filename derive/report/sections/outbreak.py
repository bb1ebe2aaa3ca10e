"""What the sections on an epidemic share: its names, its checks and its numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy as sp

from derive.confirm.epidemic.analysis import EpidemicValues, step
from derive.report.document import Math
from derive.report.sections.topic import Topic
from derive.report.typeset.breaking import fits
from derive.report.writer import Writer
from derive.symbolic.abbreviations import needed
from derive.symbolic.algebra.forms import size
from derive.symbolic.results import Matrix, Named

if TYPE_CHECKING:
    from derive.numeric.check import Check
    from derive.symbolic.epidemic.analysis import Epidemic

WIDEST = 300  # pt
MAX_ENTRY = 5


@dataclass(frozen=True)
class Outbreak:
    topic: Topic
    result: Epidemic

    @property
    def w(self) -> Writer:
        return self.topic.w

    @property
    def values(self) -> tuple[EpidemicValues, ...]:
        return self.topic.confirmation.epidemic

    @property
    def disease_free(self) -> Math:
        return Math(self.result.disease_free.latex)

    def checks(self, kind: str, subject: object = "") -> tuple[Check, ...]:
        return self.topic.confirmation.of(self.topic.analysis.key, "", step(kind, subject))

    def number(self, scenario: str, symbol: sp.Symbol, value: float, *key: str) -> Math:
        """As in "a = 1.5", with a macro for the number."""
        number = self.w.value((scenario, *key, symbol.name), value, 5)
        return Math(f"{self.w.tex(symbol)} = {number}")

    def definitions(self, expressions: Iterable[sp.Basic], own: Sequence[Named] = ()) -> list[str]:
        """All that a snippet needs in order to stand alone."""
        names = (*self.result.compartments.names, *self.result.generation.names, *own)
        used = needed(list(dict.fromkeys(names)), [*expressions, *(name.symbol for name in own)])
        return self.topic.named(used)

    def show(
        self,
        name: str,
        *formulas: str,
        where: Sequence[Named] = (),
        of: Iterable[sp.Basic] = (),
        end: str = ".",
    ) -> None:
        """Display formulas with their new names. The snippet also defines the old ones in `of`."""
        self.w.snippet(name, *formulas, where=self.definitions(of, where))
        self.topic.display(*formulas, where=where, end=end)

    def matrix(self, name: str, matrix: Matrix, letters: str, end: str = ".") -> None:
        """Display a matrix. If it is wide, its long entries are named by one of the `letters`."""
        tex, named = self.w.tex, {}
        if matrix.cols > 1 and not fits(tex(matrix), WIDEST):
            letter, comma = tex.fresh(*letters), "," if matrix.cols > 9 else ""
            for (i, j), entry in sorted(matrix.todok().items()):
                if size(entry) > MAX_ENTRY and entry not in named:
                    named[entry] = sp.Symbol(f"{letter}_{{{i + 1}{comma}{j + 1}}}")
        lettered = Matrix(*matrix.shape, [named.get(entry, entry) for entry in matrix])
        where = [Named(symbol, entry) for entry, symbol in named.items()]
        self.topic.display(f"{name} = {tex(lettered)}", where=where, end=end)

    def snippet(self, name: str, matrices: Mapping[str, Matrix]) -> None:
        formulas = (f"{symbol} = {self.w.tex(matrix)}" for symbol, matrix in matrices.items())
        self.w.snippet(name, *formulas, where=self.definitions(matrices.values()))
