"""Claims about characteristic equations: the equation, a factor of it, and its coefficients."""

from __future__ import annotations

import re
from dataclasses import dataclass

import sympy as sp

from derive.errors import InputError
from derive.importers.manuscript.equilibria import Point
from derive.importers.manuscript.glossary import Abbreviation
from derive.importers.manuscript.jacobians import delays_are_off, rows_of
from derive.importers.manuscript.ledger import Guess, Ledger
from derive.importers.manuscript.names import keys_in
from derive.importers.manuscript.reader import Reader
from derive.importers.manuscript.statements import Statement
from derive.notation.names import key, latex_name

_LARGEST = 400  # operations, in an equation that we expand
_FACTOR = (
    r"\b(remaining|others?|rest)\b.*\b(roots?|solutions?|eigenvalues?|satisf\w+|given|determined)\b"
)


@dataclass(frozen=True)
class Equation:
    """A characteristic equation with exponentials, as printed: text = 0."""

    statement: Statement
    text: str
    at: Point | None
    doubt: str
    single: bool
    degree: int


def guess_characteristic(ledger: Ledger) -> list[Equation]:
    """Add the claims, and return the equations with delays for the Hopf analysis to start from."""
    found = []
    for statement in ledger.reader.manuscript.statements:
        with ledger.attempt(statement):
            if (text := _left_side(ledger.reader, statement)) and (
                equation := _equation(ledger, statement, text)
            ):
                found.append(equation)
    return found


def _left_side(reader: Reader, statement: Statement) -> str | None:
    """The function that the statement sets to zero, or calls characteristic."""
    sides = [
        s for s in statement.equal if not rows_of(s) and not re.match(r"\\det|\||\\left ?\|", s)
    ]
    if len(statement.equal) < 2 or not sides:
        return None
    called = reader.manuscript.says("characteristic", reader.manuscript.before(statement))
    if sides[-1] == "0":
        text = sides[-2] if len(sides) > 1 else ""
    elif called and (statement in reader.glossary.defining or len(sides) < len(statement.equal)):
        text = sides[-1]
    else:
        text = f"{sides[0]} - ({sides[1]})" if called and len(sides) == 2 else ""
    return text if key(reader.eigenvalue) in keys_in(text) else None


def _equation(ledger: Ledger, statement: Statement, text: str) -> Equation | None:
    reader = ledger.reader
    root, size = sp.Symbol(reader.eigenvalue), len(reader.model.variables)
    function, names = reader.expression(text, statement, [key(reader.eigenvalue)])
    if (
        function.is_Matrix
        or sp.count_ops(function) > _LARGEST
        or any(p.exp.is_number and abs(p.exp) > 2 * size for p in function.atoms(sp.Pow))
    ):
        return None
    terms = _terms(function, root)
    degree = max(power for power, _ in terms)
    if statement.equal[-1] != "0" and _is_part(reader, statement):
        return None
    before = reader.manuscript.before(statement, earlier=1)
    partial = statement.equal[-1] == "0" and reader.manuscript.says(_FACTOR, before)
    if (degree, sp.S.Zero) not in terms or not (degree == size or (partial and 0 < degree < size)):
        raise InputError(f"it is not of degree {size}, as the whole characteristic equation is")
    at, doubt = reader.locate(statement, [text])
    lags = {lag for _, lag in terms} - {sp.S.Zero}
    if not lags and not _is_called_characteristic(reader, statement):
        doubt = doubt or "the text does not call it the characteristic equation"
    doubt = doubt or "the text names no equilibrium" * (at is None)
    absent = [d for d in reader.model.delays if lags and not any(lag.has(d) for lag in lags)]
    if not all(_is_set_to_zero(reader, delay.name, statement) for delay in absent):
        doubt = doubt or "it may be a special case, without some of the delays"
    delayed = bool(lags) or (
        not delays_are_off(reader, statement)
        and any(f.has(*reader.model.delays) for f in reader.model.steady)
    )
    of = "characteristic" if delayed else "polynomial"
    for delay in absent:
        of = f"subs({of}, {latex_name(delay.name)}, 0)"
    if degree == size:
        _coefficients(ledger, terms, names, of, absent, at, doubt)
        ledger.add(Guess(statement, "equation", f"{text} = 0", of, at, doubt))
    else:
        keys = {"relation": "sufficient"}
        ledger.add(
            Guess(statement, "condition", [f"{text} = 0"], f"{of} = 0", at, doubt, "factor", keys)
        )
    return Equation(statement, text, at, doubt, len(lags) == 1, degree) if lags else None


def _is_called_characteristic(reader: Reader, statement: Statement) -> bool:
    """In words, by its determinant, or as what an earlier one becomes."""
    manuscript = reader.manuscript
    span = manuscript.before(statement, earlier=1)
    determinant = re.compile(rf"(\\det|\|).*{re.escape(reader.eigenvalue)}")
    return manuscript.says("characteristic|eigenvalue|roots|reduces to|becomes", span) or any(
        determinant.search(s.text) for s in manuscript.within(span)
    )


def _is_set_to_zero(reader: Reader, delay: str, statement: Statement) -> bool:
    """Whether the last thing said of the delay in this section is that it is zero."""
    span = reader.manuscript.section(statement.start)[0], statement.start
    said = [
        s for s in reader.manuscript.within(span) if s.signs and key(delay) in map(key, s.sides)
    ]
    return bool(said) and said[-1].equal[-1] == "0" and key(delay) in map(key, said[-1].equal)


def _is_part(reader: Reader, statement: Statement) -> bool:
    """Whether it is the P of "P + Q exp(-lambda tau) = 0, where P = ..."."""
    earlier = reader.manuscript.within(
        (reader.manuscript.sentence(statement.start)[0], statement.start)
    )
    return any(
        s.equal[-1] == "0" and len(s.equal) > 1 and reader.eigenvalue in s.text for s in earlier
    )


def _terms(function: sp.Expr, root: sp.Symbol) -> dict[tuple[int, sp.Expr], sp.Expr]:
    """The coefficient of each root^power exp(-root lag)."""
    terms: dict[tuple[int, sp.Expr], sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(function)):
        factor, rest = term.as_independent(root, as_Add=False)
        power, lag = 0, sp.S.Zero
        for part in sp.Mul.make_args(rest):
            base, exponent = part.as_base_exp()
            if base == root and exponent.is_Integer:
                power += int(exponent)
            elif base == sp.E and not (exponent / root).has(root):
                lag -= exponent / root
            elif part != 1:
                raise InputError("it is not a polynomial with exponentials")
        terms[power, lag] = terms.get((power, lag), 0) + factor
    return terms


def _coefficients(
    ledger: Ledger,
    terms: dict[tuple[int, sp.Expr], sp.Expr],
    names: dict[sp.Symbol, Abbreviation],
    whole: str,
    absent: list[sp.Symbol],
    at: Point | None,
    doubt: str,
) -> None:
    """A name that is a whole coefficient is claimed to be ours, if the equation is monic."""
    model, root = ledger.reader.model, ledger.reader.eigenvalue
    size = len(model.variables)
    if abs(lead := terms[size, sp.S.Zero]) != 1:
        return
    for (power, lag), coefficient in terms.items():
        sign, name = (coefficient * lead).as_coeff_Mul()
        if name not in names or abs(sign) != 1:
            continue
        of = f"coefficient[{size - power}]"
        if whole != "polynomial":
            of, lags = whole, [own for own in model.lags if own not in absent]
            if not all(own.is_Symbol and lag.coeff(own).is_Integer for own in lags):
                continue
            for own in lags:
                of = rf"coeff({of}, exp(-{root} {latex_name(own.name)}), {lag.coeff(own)})"
            of = f"coeff({of}, {root}, {power})"
        ledger.assign(names[name], "-" * (sign == -1) + of, at, doubt)
