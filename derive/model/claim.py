"""What a paper asserts, as printed. docs/claims.md describes each kind."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import sympy as sp

from derive.model.places import TextPlace
from derive.model.system import Model, NamedEquilibrium
from derive.notation.tree import Formula, Node

Kind = Literal[
    "formula",
    "equation",
    "solution",
    "step",
    "condition",
    "number",
    "behaviour",
    "bound",
    "lyapunov",
    "statement",
    "rescaling",
]
Direction = Literal["iff", "sufficient", "necessary"]
Reason = Literal["cited", "illegible", "missing parameters", "out of reach", "remark"]
# How a claim compares with the text at its place; "" if the two were not compared.
InText = Literal["", "found", "differs", "no place"]

# The words for what an epidemic paper prints. A symbol of the paper hides one of these.
EPIDEMIC: dict[str, tuple[tuple[str, ...], ...]] = {
    "transmission": ((), ("infected", "infected")),
    "transition": ((), ("infected", "infected")),
    "transition_inverse": ((), ("infected", "infected")),
    "next_generation": ((), ("infected", "infected")),
    "force_of_infection": ((), ("variable",)),
    "endemic_polynomial": ((),),
    "endemic_coefficient": (("power",),),
    "bifurcation_a": ((), ("parameter",)),
    "bifurcation_b": ((), ("parameter",)),
    "fold_number": ((),),
    "sensitivity": (("parameter",),),
    "perron_function": ((),),
}
# What `of` may name, with the kind of each index: a position among the variables or the infected
# ones, a power, a variable, a parameter or a claim's id. A word with two entries has two forms.
QUANTITIES: dict[str, tuple[tuple[str, ...], ...]] = {
    **EPIDEMIC,
    "jacobian": ((), ("position", "position")),
    "linearisation": ((), ("position",)),
    "polynomial": ((),),
    "characteristic": ((),),
    "coefficient": (("position",),),
    "hurwitz": (("position",),),
    "reproduction_number": ((),),
    "hamiltonian": ((),),
    "line": (("claim",),),
    "critical": (("parameter",),),
    "frequency": (("parameter",),),
    "speed": (("parameter",),),
    "growth": (("parameter",),),
    "variance": (("variable",),),
    "optimal": (("parameter",),),
    "period": ((),),
    "maximum": (("variable",),),
    "minimum": (("variable",),),
}
# These have values only at a scenario, the first ones where its solution ends on a cycle.
OF_A_CYCLE = frozenset({"period", "maximum", "minimum"})
MEASURED = OF_A_CYCLE | {"critical", "frequency", "speed", "growth", "variance", "optimal"}
AT_EQUILIBRIUM = (
    "exists",
    "stable",
    "unstable",
    "stable for all delays",
    "destabilised by delay",
    "globally stable",
)
BIFURCATIONS = ("forward bifurcation", "backward bifurcation")
PROPERTIES = (*AT_EQUILIBRIUM, "persistent", "positive", "bounded", "extinct", *BIFURCATIONS)
RANKS = ("lowest", "middle", "highest")
BEHAVIOURS = ("stable", "unstable", "converges", "periodic", "period", "chaotic", "hopf")
# The sympy assumptions of the unknowns that each key declares.
UNKNOWNS: dict[str, dict[str, bool]] = {
    "free": {"real": True},
    "positive": {"positive": True},
    "complex": {},
    "integers": {"integer": True, "nonnegative": True},
    "perturbations": {"real": True},
    "adjoints": {"real": True},
}


@dataclass(frozen=True)
class Definition:
    """An abbreviation. If `claim` is set, the formula is that claim's, and may be wrong."""

    symbol: sp.Symbol
    formula: Formula
    claim: str | None = None
    local: bool = False


@dataclass(frozen=True)
class Property:
    """A word of `PROPERTIES` or `BEHAVIOURS`, with the variable or period that it is about."""

    word: str
    variable: sp.Symbol | None = None
    period: int | None = None

    def __str__(self) -> str:
        if self.variable is not None:
            return f"{self.word} {self.variable}"
        return f"{self.word} {self.period}" if self.period else self.word


@dataclass(frozen=True)
class PrintedThreshold:
    """Asks for a row in the table of thresholds: `name` along `parameter` at `scenario`."""

    name: sp.Symbol
    parameter: sp.Symbol
    scenario: str


@dataclass(frozen=True)
class Undefined:
    """A printed symbol that is defined nowhere, and the `known` ones that it may be a slip for.

    Unless the claim declares it, `error` is what to report if the text does not bear it out.
    """

    symbol: sp.Symbol
    known: tuple[sp.Symbol, ...]
    error: str = ""


@dataclass(frozen=True)
class Rescaling:
    """The system that a change of variables starts from, with its abbreviations.

    `original` is its name, and `time` the name of the new time, or empty if the file gives none.
    """

    original: str
    model: Model
    definitions: tuple[Definition, ...] = ()
    time: str = ""


@dataclass(frozen=True)
class Claim:
    """One assertion. Its subject is `of` (formulas) or `property` (a word).

    `free` holds the claim's own unknowns, `eigenvalue` among them. `alternatives` are other ways
    to read `printed`. With `anywhere`, bare variables range over the domain although `at` is set.
    With `delays`, Jacobians, rates and properties are those of the delayed model.
    `without_delay` marks a claim that is judged without the delays although they could matter.

    `which` are conditions that select among the equilibria on the face of `at`. With
    `every_equilibrium`, the claim is about each that they select. `stars` pairs each default name
    x^* of another equilibrium with the coordinate of `at` that it means here. `change` is the
    number of changes of stability before the one that `critical` means. With a `rank`, one of
    `RANKS`, `which` is the variable by which the equilibria are ordered.

    `place` is where the text has the claim, and `difference` says why it does not stand there.
    `emended` is the reason for typing something else. With `worked_out`, `of` is the typist's work.
    `by_assistant` marks a claim that an assistant drafted or changed.

    `system` names the system that the claim is about, and `position` is its index in the file.
    An `unsure` claim that fails is a question, and `doubt` says why it is unsure. With
    `unless_repaired` it is refuted after all if one small edit repairs it. A number `is_rough` if
    the text gives it as an approximation.

    `left` is the LaTeX of the left side that the file gives for a formula's snippet.
    `unused` says why the claim gets no verdict, such as a key that no check of this kind reads.
    `other_slashes` are the texts of the definitions whose doubtful slash is read the other way.
    """

    id: str
    source: str
    kind: Kind
    eigenvalue: sp.Symbol
    printed: tuple[Formula, ...] = ()
    of: tuple[Formula, ...] = ()
    property: Property | None = None
    at: NamedEquilibrium | None = None
    anywhere: bool = False
    delays: bool = False
    relation: Direction = "iff"
    side: Literal["upper", "lower"] = "upper"
    scenario: str | None = None
    given: tuple[str, ...] = ()
    assume: tuple[Formula, ...] = ()
    free: tuple[sp.Symbol, ...] = ()
    unknown: sp.Symbol | None = None
    perturbations: tuple[sp.Symbol, ...] = ()
    adjoints: tuple[sp.Symbol, ...] = ()
    name: sp.Symbol | None = None
    alternatives: tuple[tuple[Formula, ...], ...] = ()
    thresholds: tuple[PrintedThreshold, ...] = ()
    unsure: bool = False
    unchecked: Reason | None = None
    says: str = ""
    note: str = ""
    without_delay: bool = False
    which: tuple[Formula, ...] = ()
    every_equilibrium: bool = False
    stars: tuple[tuple[sp.Symbol, sp.Symbol], ...] = ()
    change: int = 0
    place: tuple[TextPlace, ...] = ()
    emended: str = ""
    worked_out: bool = False
    undefined: tuple[Undefined, ...] = ()
    in_text: InText = ""
    difference: str = ""
    system: str = ""
    position: int = 0
    unless_repaired: bool = False
    doubt: str = ""
    by_assistant: bool = False
    rescaling: Rescaling | None = None
    left: str = ""
    is_rough: bool = False
    rank: str = ""
    unused: str = ""
    other_slashes: tuple[str, ...] = ()


def in_doubt(claim: Claim, doubt: str) -> Claim:
    """The claim as a question if it fails, even with a repair. An earlier doubt stays."""
    return replace(claim, unsure=True, unless_repaired=False, doubt=claim.doubt or doubt)


def printed_number(tree: Node) -> tuple[int, str] | None:
    """The sign and digits of a plain decimal, also of one written 1.5 * 10^-3."""
    if tree.op == "number":
        return 1, tree.value
    if tree.op == "neg":
        inner = printed_number(tree.args[0])
        if inner is None:
            return None
        sign, digits = inner
        return -sign, digits
    if tree.op == "mul" and [factor.op for factor in tree.args] == ["number", "pow"]:
        mantissa, (base, exponent) = tree.args[0], tree.args[1].args
        power = printed_number(exponent)
        if base.value == "10" and power is not None:
            sign, digits = power
            if digits.isdigit():
                return 1, f"{mantissa.value}e{sign * int(digits)}"
    return None


def is_mistyped(claim: Claim) -> bool:
    """Whether the text does not bear the claim out, and no emendation accounts for that."""
    return claim.in_text == "no place" or (claim.in_text == "differs" and not claim.emended)
