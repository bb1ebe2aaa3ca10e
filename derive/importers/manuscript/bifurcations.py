"""Formulas for a critical value: "a Hopf bifurcation occurs at r_H = ..."."""

from __future__ import annotations

from derive.importers.manuscript.jacobians import delays_are_off
from derive.importers.manuscript.ledger import Guess, Ledger
from derive.importers.manuscript.names import is_name, parameter_behind, value_of
from derive.importers.manuscript.statements import Statement


def guess_bifurcations(ledger: Ledger) -> None:
    """There a Hurwitz determinant vanishes: the last but one for a Hopf point, else the last."""
    reader, manuscript = ledger.reader, ledger.reader.manuscript
    size = len(reader.model.variables)
    conditions = {"transcritical|pitchfork|saddle.node": f"coefficient[{size}]"}
    if size > 1:
        conditions["hopf"] = f"hurwitz[{size - 1}]"
    for statement in manuscript.statements:
        if ledger.has(statement) or len(statement.equal) < 2:
            continue
        sentence = manuscript.sentence(statement.start)
        named = [of for words, of in conditions.items() if manuscript.says(words, sentence)]
        if len(named) == 1 and delays_are_off(reader, statement):
            with ledger.attempt(statement):
                _critical_value(ledger, statement, named[0])


def _critical_value(ledger: Ledger, statement: Statement, of: str) -> None:
    reader, manuscript = ledger.reader, ledger.reader.manuscript
    parameter, _ = parameter_behind(statement.sides[0], reader.reading.parameters)
    texts = [text for text in statement.equal[1:] if not is_name(text) and not value_of(text)]
    if not texts or not parameter or parameter in reader.reading.delays:
        return
    at, doubt = reader.locate(statement, texts[:1])
    if at is None:
        return
    sentence = manuscript.sentence(statement.start)
    others = [s for s in manuscript.within(sentence) if "=" in s.signs and s is not statement]
    plain = manuscript.says(
        r"\b(at|when|through|value|threshold|is)\W*$", manuscript.before(statement)
    )
    doubt = doubt or "the sentence says more than this value" * (
        not plain or len(reader.equilibria.mentioned(sentence)) > 1 or bool(others)
    )
    printed = [f"{parameter} = {texts[0]}"]
    keys = {"relation": "sufficient"}
    ledger.add(Guess(statement, "condition", printed, f"{of} = 0", at, doubt, "critical", keys))
