"""Gathering many comparisons into one check for each result."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from derive.confirm.values import Ball
from derive.numeric.check import Check

# Equilibria are refined far beyond this, so two routes that differ by more are truly different.
AGREEMENT = 1e-20
# A comparison that could not see an error of this relative size decides nothing.
BLIND = 1e-3
OUT_OF_TIME = "a budget ended the confirmation before any parameter set decided it"


@dataclass(frozen=True)
class Keyed:
    """A check with the result that it confirms: the keys of an analysis and an equilibrium."""

    analysis: str
    equilibrium: str
    step: str
    check: Check


@dataclass
class Comparison:
    """One result against one independent method, at any number of points.

    A disagreement raises `CrossCheckError` at once, naming the point.
    """

    what: str
    method: str
    places: set[str] = field(default_factory=set)
    error: float = 0.0
    tolerance: float = 0.0

    def within(self, error: float, tolerance: float, where: str) -> None:
        """The error must be within the tolerance. A blind or undefined comparison is skipped."""
        if math.isnan(error) or math.isnan(tolerance) or tolerance > BLIND:
            return
        Check(f"{self.what}, at {where},", self.method, error, tolerance).enforced()
        self.places.add(where)
        self.error, self.tolerance = max(self.error, error), max(self.tolerance, tolerance)

    def equal(
        self, derived: Sequence[Ball], numeric: Sequence[Ball], where: str, scale: float = 0.0
    ) -> None:
        """The balls must overlap, up to `AGREEMENT`. Errors are relative to the largest value."""
        pairs = [(a, b) for a, b in zip(derived, numeric, strict=True) if (a - b).is_finite()]
        if not scale:
            scale = max((float(abs(v).mid()) for pair in pairs for v in pair), default=0.0)
        for a, b in pairs:
            error, spread = float(abs((a - b).mid()).mid()), float((a - b).rad())
            # Where every value is zero to within its radius, there is no size to relate to.
            size = scale if scale > 4 * spread else 1.0
            self.within(error / size, AGREEMENT + 2 * spread / size, where)

    def same(self, derived: object, numeric: object, where: str) -> None:
        """Two verdicts must be the same, unless one is None."""
        if derived is not None and numeric is not None:
            self.within(float(derived != numeric), 0.0, where)

    def held(self, where: str) -> None:
        """Record an agreement that the caller has established."""
        self.places.add(where)

    def check(self, cut_short: bool = False) -> Check:
        count = len(self.places)
        if not count:
            reason = OUT_OF_TIME if cut_short else "no parameter set tried decides it"
            return Check(self.what, self.method, inconclusive=reason)
        sets = "parameter set" if count == 1 else "parameter sets"
        method = f"{self.method}, at {count} {sets}"
        return Check(self.what, method, self.error, self.tolerance)


class Ledger:
    """The comparisons made for one analysis. `cut_short` says that a budget ended some."""

    def __init__(self, analysis: str) -> None:
        self.analysis = analysis
        self.cut_short = False
        self._comparisons: dict[tuple[str, str, str], Comparison] = {}

    def of(self, equilibrium: str, step: str, what: str, method: str) -> Comparison:
        """The comparison for this result, which is begun if there is none yet."""
        return self._comparisons.setdefault((equilibrium, step, what), Comparison(what, method))

    def expect(self, equilibrium: str, step: str, what: str) -> None:
        """Note a result that nothing has tested, so that it does not pass for confirmed."""
        if not any(key[:2] == (equilibrium, step) for key in self._comparisons):
            self.expect_each(equilibrium, step, [what])

    def expect_each(self, equilibrium: str, step: str, results: Iterable[str]) -> None:
        """The same for several results of one step, under the titles of their comparisons."""
        for what in results:
            self.of(equilibrium, step, what, "the numerical route")

    @property
    def checks(self) -> list[Keyed]:
        items = self._comparisons.items()
        return [
            Keyed(self.analysis, key, step, comparison.check(self.cut_short))
            for (key, step, _), comparison in items
        ]
