"""One system of a paper, with everything that its table in a paper file needs."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from derive.document.document import Document
from derive.document.statements import Statement
from derive.document.symbols import number
from derive.errors import InputError
from derive.importers.document import COMMENT, Draft
from derive.importers.manuscript.systems.definitions import Function, signature
from derive.importers.manuscript.systems.displayed import Displayed
from derive.importers.manuscript.systems.equations import Equations
from derive.importers.manuscript.systems.rates import Rate
from derive.importers.manuscript.systems.vicinity import RESCALING
from derive.importers.system import delays_in
from derive.model.loader import loads
from derive.model.system import Model
from derive.notation.names import key, latex_name, plain_name


@dataclass(frozen=True)
class Instance:
    """A display of a system with numbers for its parameters, which makes a parameter set."""

    values: dict[str, str]
    statement: Statement


@dataclass
class Assumptions:
    """`inequalities` as printed, the parameters that may be negative, and where they stand."""

    inequalities: list[str] = field(default_factory=list)
    real: list[str] = field(default_factory=list)
    domain: str = "nonnegative"
    statements: list[Statement] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


class System:
    """A system that could be read. Constructing it raises `InputError` if it cannot be loaded.

    `displays` are the places that show it, and `kin` the other systems with its equilibria: it
    with or without delays, or with special forms for its functions. `origins` are the earlier
    systems that it reduces or extends, whose parameters keep their meaning. One that the text
    does not display, but goes on with after dropping some variables, `reduces` the displayed one.
    """

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.document: Document = equations.document
        self.displays: list[Displayed] = [equations.system]
        self.name = ""
        self.kin: list[System] = []
        self.origins: list[System] = []
        self.reduces: System | None = None
        self.instances: list[Instance] = []
        self.assumptions = Assumptions()
        self._tables = equations.tables()
        self._delays: list[str] = []
        self.model: Model = self._loaded()
        lagging = delays_in(dict(zip(self.model.variables, self.model.equations, strict=True)))
        self._delays = [p.name for p in self.model.parameters if p in lagging]

    def assume(self, assumptions: Assumptions) -> None:
        self.assumptions = assumptions
        self.model = self._loaded()

    def _loaded(self) -> Model:
        try:
            return loads(Draft(self.tables()).toml()).model
        except InputError as error:
            # The place is one in a draft that the user never sees.
            message = re.sub(r"^\S+:\d+:\d+: ", "", str(error)).split("\n")[0]
            message = re.sub(r"^model\.equations\.(\S+):", r"in the equation for \1:", message)
            raise InputError(message) from None

    def tables(self) -> dict[str, Any]:
        """Its `model` and `definitions`, as a paper file has them."""
        own, assumed = self._tables["model"], self.assumptions
        model = {
            COMMENT: [f"The system {self.describe()}.", *self.remarks, *assumed.remarks],
            "parameters": list(own["parameters"]),
            "delays": list(self._delays),
            "real": [p for p in own["parameters"] if p in assumed.real and p not in self._delays],
            "assume": list(assumed.inequalities),
            "domain": assumed.domain,
            "equations": dict(own["equations"]),
            "functions": dict(own["functions"]),
        }
        return {"model": model, "definitions": self.definitions}

    def describe(self) -> str:
        delays = f", with delay {', '.join(self._delays)}" if self._delays else ""
        return describe(self.document, self.displays[0]) + delays

    @property
    def remarks(self) -> list[str]:
        """Where the reading departs from the letter of the text."""
        slips = [
            f"The derivative of {plain_name(printed)} is taken for that of {plain_name(meant)}, "
            "which the right-hand sides have."
            for printed, meant in self.displays[0].slips.items()
        ]
        slips += [
            f"{name} has no formula, and is taken for the total {total}."
            for name, total in self.equations.totals.items()
        ]
        held = ", ".join(f"{plain_name(name)}(t)" for name in self.equations.held)
        return [*slips, f"Read as constant: {held}."] if held else slips

    @cached_property
    def is_rescaled(self) -> bool:
        """Whether the words before it speak of a change of units, so that its symbols are new."""
        return self.document.says(RESCALING, self.displays[0].lead(self.document, earlier=2))

    @property
    def label(self) -> str:
        return next((display.label for display in self.displays if display.label), "")

    @property
    def start(self) -> int:
        return self.displays[0].start

    @property
    def rates(self) -> list[Rate]:
        return self.displays[0].rates

    @property
    def statements(self) -> list[Statement]:
        return [statement for display in self.displays for statement in display.statements]

    @property
    def definitions(self) -> dict[str, str]:
        return dict(self._tables["definitions"])

    @property
    def doubt(self) -> str:
        return "; ".join(dict.fromkeys(self.equations.doubts))

    def is_special_case_of(self, other: System) -> bool:
        """Whether it has the other's variables and only some parameters, delays aside."""
        is_simpler = self.parameter_keys < other.parameter_keys and self not in other.kin
        return is_simpler and self.variable_keys == other.variable_keys

    @cached_property
    def variable_keys(self) -> set[str]:
        return {key(x.name) for x in self.model.variables}

    @cached_property
    def parameter_keys(self) -> set[str]:
        return {key(p.name) for p in self.model.parameters}

    @property
    def functions(self) -> dict[str, Function]:
        """By key: the functions that its equations use, and its named right-hand sides."""
        return self._right_hand_sides | self.equations.inlined

    @cached_property
    def _right_hand_sides(self) -> dict[str, Function]:
        named = {}
        for rate, text in zip(self.rates, self.equations.rates, strict=True):
            if rate.name:
                name, arguments = signature(rate.name)
                variables = tuple(other.variable for other in self.rates)
                named[key(name)] = Function(arguments or variables, text, rate.statement)
        return named

    def written_out(self, text: str) -> str:
        """A formula of the paper with these functions put in, and without the time in N(t)."""
        return self.equations.written_out(text, self._right_hand_sides)

    @cached_property
    def normalisations(self) -> list[str]:
        """What the text says of an arbitrary function at a point, such as f'(0) = 1 or f(0) = 1."""
        names = "|".join(re.escape(latex_name(name)) for name in self.equations.arbitrary)
        found: dict[str, str] = {}
        for statement in self.document.statements if names else ():
            value = statement.equal[-1]
            for side in statement.equal[:-1]:
                is_at_zero = re.fullmatch(rf"({names})'* ?\(0\)", side) and number(value)
                if is_at_zero and ("'" in side or value != "0"):
                    found.setdefault(side, value)
        return [f"{side} = {value}" for side, value in found.items()]


def describe(document: Document, display: Displayed) -> str:
    variables = ", ".join(plain_name(rate.variable) for rate in display.rates)
    return f"{display.label} at {document.where(display.start)}, in {variables}".strip()
