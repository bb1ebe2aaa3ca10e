"""Values given on the command line, under the names that a model file uses."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import sympy as sp

from derive.errors import InputError
from derive.importers.algebra import located
from derive.notation.names import key
from derive.notation.parser import parse
from derive.notation.tree import value
from derive.notation.vocabulary import Vocabulary


def setting_value(text: str) -> sp.Rational:
    """The number that `text` spells, or 30 digits of it if it is irrational."""
    number = value(parse(text, Vocabulary()).tree)
    if not number.is_real or (number != 0 and not 1e-300 < abs(number.evalf(5)) < 1e300):
        raise InputError("a real number between 1e-300 and 1e300 in size is needed")
    return number if number.is_Rational else sp.Rational(str(number.evalf(30)))


def file_settings(
    texts: Mapping[str, str],
    parameters: Collection[sp.Symbol],
    declared: Collection[str],
    ignores_case: bool,
) -> dict[str, tuple[sp.Symbol, sp.Rational]]:
    """The parameter and value for each setting that names one of the file's parameters.

    The file's spelling comes before our notation, to which k_1 and k1 are one name.
    """

    def folded(name: str) -> str:
        return name.lower() if ignores_case else name

    chosen = {}
    for name, text in texts.items():
        with located(f"--set {name}={text[:40]}"):
            matches = [p for p in parameters if folded(p.name) == folded(name)]
            if not matches and folded(name) in declared:
                choices = ", ".join(sorted(p.name for p in parameters))
                raise InputError(
                    f"the file's {name} is not a parameter of its equations; they have "
                    f"{choices or 'none'}"
                )
            matches = matches or [p for p in parameters if key(p.name) == key(name)]
            if len(matches) > 1:
                raise InputError(f"write {' or '.join(sorted(p.name for p in matches))}")
            if matches:
                chosen[name] = matches[0], setting_value(text)
    return chosen
