"""The paper file's format, as pydantic validates it and as editors see it."""

from __future__ import annotations

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from derive.model.claim import Direction, Kind, Reason
from derive.model.paper import MAIN

FORMAT = 1
MAX_VARIABLES = 100
MAX_CLAIMS = 5000
MAX_SCENARIOS = 200
MAX_SYSTEMS = 50
MAX_DURATION = 1e9

Text = Annotated[str | Decimal, Field(description="A formula, in plain text or LaTeX")]
Texts = Text | list[Text]
Range = Annotated[list[Text], Field(min_length=2, max_length=2)]
FunctionProperty = Literal[
    "zero at zero", "increasing", "decreasing", "positive", "concave", "convex"
]


def _field(description: str, default: Any = None, **limits: Any) -> Any:
    return Field(default, description=description, **limits)


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, defer_build=True)


class FunctionTable(Table):
    argument: str = _field("The symbol in which `form` is written", "x")
    assume: list[FunctionProperty] = _field("Known of the function", [])
    form: Text | None = _field("The special form that scenarios use")


class EquationsTable(Table):
    equations: dict[str, Text] = _field("Each variable's time derivative", ..., min_length=1)
    parameters: list[str] = _field("Positive, unless listed in `delays` or `real`", [])
    delays: list[str] = _field("Parameters that are delays, and may be zero", [])
    real: list[str] = _field("Parameters that may have either sign", [])
    assume: Texts = _field("Inequalities between parameters that hold throughout", [])
    domain: Literal["nonnegative", "real"] = _field("Of the state", "nonnegative")
    functions: dict[str, FunctionTable] = _field("Arbitrary functions", {})
    threshold: str | None = _field("The parameter in which conditions are solved")
    infected: list[str] = _field("The infected variables, for R0", [])
    infections: dict[str, Text] = _field("The rate of new infections in each of them", {})
    by_assistant: bool = _field("An assistant drafted or changed this system", False)
    emended: str = _field("Why the equations are not what the text has", "")


class ModelTable(EquationsTable):
    name: str = _field("What claims and reports call the main system", MAIN, min_length=1)


class EquilibriumTable(Table):
    nonzero: list[str] = _field("The variables that are not zero there", ...)
    latex: str | None = _field("The paper's symbol for it")
    coordinates: list[str] = _field("The paper's symbol for each coordinate, or 0", [])


class ControlTable(Table):
    variable: str = _field("The parameter that is the control", ...)
    objective: Text = _field("The integrand to maximise, before discounting", ...)
    discount: Text = _field("The rate of discount", ...)


class ModulationTable(Table):
    delay: str = _field("The delay that varies", ...)
    shape: Text = _field("A periodic function of t", "cos(t)")
    period: Text | None = _field("Its period, where that is not evident")
    amplitude: Text = _field("The delay varies by amplitude * shape", "0.1")


class ScenarioTable(Table):
    like: str | None = _field("An earlier scenario whose parameters and initial state carry over")
    parameters: dict[str, Text] = _field("Numbers, or formulas in other parameters", {})
    initial: dict[str, Text] | None = _field("The constant history of a simulation")
    duration: float | None = _field("How long to simulate", gt=0, le=MAX_DURATION)
    vary: dict[str, Range] = _field("Ranges, each scanned on its own", {})
    chart: dict[str, Range] = _field("Two ranges, for a stability chart", {})
    orbit: dict[str, Range] = _field("One range, for an orbit diagram", {})
    modulate: ModulationTable | None = _field("A delay that varies periodically")
    noise: dict[str, Text] = _field("The amplitude of white noise added to each equation", {})
    where: Texts = _field("List only the equilibria that satisfy these inequalities", [])
    ours: bool = _field("The values are not the paper's", False)
    source: str = _field("Where the paper gives the values", "")
    note: str = ""


class SystemTable(EquationsTable):
    equilibria: dict[str, EquilibriumTable] = {}
    control: ControlTable | None = None
    definitions: dict[str, Text] = _field("The abbreviations of this system", {})
    scenarios: dict[str, ScenarioTable] = Field({}, max_length=MAX_SCENARIOS)


class ContextTable(Table):
    system: str | None = _field("The system that this is about, if not the main one")
    at: str | None = _field("The equilibrium; a bare variable then means its coordinate")
    which: Texts | dict[str, Text] | None = _field(
        "Which of several equilibria on the face: 'all', a rank, conditions, or the coordinates"
    )
    anywhere: bool | None = _field("Bare variables range over the domain, in spite of `at`")
    delays: bool | None = _field("Jacobians, rates and properties are of the delayed model")
    free: list[str] = _field("Symbols that may take any real value", [])
    positive: list[str] = _field("Symbols that may take any positive value", [])
    complex: list[str] = _field("Symbols that may take any complex value", [])
    integers: list[str] = _field("Symbols that may be 0, 1, 2, ...", [])
    eigenvalue: str | None = _field("The unknown of the characteristic equation")
    perturbations: list[str] = _field("The variables of the linearised system", [])
    adjoints: list[str] = _field("The adjoint variables of the Hamiltonian", [])
    definitions: dict[str, Text] = _field("Abbreviations that hold here only", {})
    assume: Texts = _field("Hypotheses", [])


class ThresholdTable(Table):
    name: str = _field("The definition that holds the printed threshold", ...)
    parameter: str = _field("A parameter that the scenario varies", ...)
    scenario: str


class ClaimTable(ContextTable):
    id: str = _field("Unique in the file", ..., min_length=1)
    source: str = _field("The printed equation number, theorem, figure or section", "")
    place: str | int | list[str | int] = _field(
        'Where the text has it: a line, lines as "57-60", or an equation number as "(2.4)"', []
    )
    emended: str = _field("Why `printed` is not what the text has", "")
    worked_out: bool = _field("`of` was worked out by the person typing", False)
    by_assistant: bool = _field("An assistant drafted or changed this claim", False)
    undefined: list[str] = _field("Symbols that the paper prints and defines nowhere", [])
    kind: Kind
    context: str | None = _field("A table of `contexts` whose keys apply here too")
    of: Texts = _field("The quantity or property that the claim is about", [])
    printed: Texts = _field("Exactly as printed; a list means all of them", [])
    relation: Direction = _field("How a printed condition bears on `of`", "iff")
    side: Literal["upper", "lower"] = _field("Of a bound", "upper")
    scenario: str | None = _field("The claim is about this parameter set only")
    given: list[str] = _field("The earlier claims that this one rests on", [])
    unknown: str | None = _field("The symbol that a solution gives a value to")
    name: str | None = _field("The symbol by which later claims refer to this quantity")
    left: str = _field("The left side of a formula, for its snippet. It is not checked", "")
    readings: list[Texts] = _field("Other ways to read the printed text", [])
    thresholds: list[ThresholdTable] = _field("Rows for the table of thresholds", [])
    original: str | None = _field("The system that a rescaling starts from, if not the main one")
    time: str | None = _field("The symbol for time after a rescaling")
    unsure: bool | Literal["unless repaired"] = _field(
        "A guess at what is claimed. If it fails, it is a question and no finding", False
    )
    doubt: str = _field("Why the claim is unsure", "")
    unchecked: Reason | None = _field("Why no check is possible")
    says: str = _field("The claim in words, for the report", "")
    note: str = ""


class DraftTable(Table):
    borne_out: list[str] = _field("The claims that held at random points, by id", [])


class PaperFile(Table):
    """A model, its parameter sets, and a paper's claims exactly as printed."""

    format: int = _field("The version of this format", FORMAT, ge=1)
    title: str = ""
    citation: str = ""
    audited_text: str = _field("Which text the claims were taken from", "")
    text: str | None = _field("The paper's text, as a path from this file", min_length=1)
    draft: DraftTable | None = _field("Nobody has looked over this draft of a manuscript")
    model: ModelTable
    equilibria: dict[str, EquilibriumTable] = {}
    control: ControlTable | None = None
    definitions: dict[str, Text] = _field("The paper's abbreviations, as printed", {})
    scenarios: dict[str, ScenarioTable] = Field({}, max_length=MAX_SCENARIOS)
    systems: dict[str, SystemTable] = _field("Further systems", {}, max_length=MAX_SYSTEMS)
    contexts: dict[str, ContextTable] = _field("Keys that several claims share", {})
    listed: dict[str, str] = _field("Numbered items that assert nothing, and what they are", {})
    withdrawn: dict[str, str] = _field("Findings whose claims an assistant changed or removed", {})
    claims: list[ClaimTable] = Field([], max_length=MAX_CLAIMS)


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a paper file."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **PaperFile.model_json_schema(),
    }
