"""Each statement after a characteristic equation with a delay is tried as each of the steps."""

from __future__ import annotations

from derive.importers.manuscript.claims.hopf.axis import Axes
from derive.importers.manuscript.claims.hopf.frequency import (
    recognise_frequency,
    recognise_frequency_equation,
)
from derive.importers.manuscript.claims.hopf.phases import (
    recognise_critical_delay,
    recognise_parts,
    recognise_ratio,
)
from derive.importers.manuscript.claims.hopf.slopes import recognise_slope
from derive.importers.manuscript.claims.ledger import Ledger

_STEPS = (
    recognise_slope,
    recognise_critical_delay,
    recognise_ratio,
    recognise_parts,
    recognise_frequency,
    recognise_frequency_equation,
)
_SHORTEST = 12


def recognise_hopf_steps(ledger: Ledger) -> None:
    axes = Axes(ledger)
    equations = {equation.reading.statement for equation in axes.equations}
    for statement in ledger.open_statements():
        is_an_equality = len(statement.equal) > 1 and "~" not in statement.signs
        if not is_an_equality or statement in equations or len(statement.text) < _SHORTEST:
            continue
        with ledger.attempt(statement):
            own = axes.of(statement)
            for step in _STEPS if own else ():
                if step(ledger, statement, own):
                    break
