"""A claim in words."""

from __future__ import annotations

import re
from collections.abc import Sequence

from derive.audit.meaning.lineage import Lineage
from derive.model.claim import Claim, Property
from derive.notation.names import latex_name
from derive.notation.parser import EULER
from derive.notation.typeset import typeset

WITHOUT_DELAY = "without delay"
_QUANTITIES = {
    "jacobian": "the Jacobian",
    "linearisation": "the linearised system",
    "polynomial": "the characteristic equation without delay",
    "characteristic": "the characteristic equation",
    "reproduction_number": "the basic reproduction number",
    "hamiltonian": "the Hamiltonian",
    "period": "the period of the cycle",
    "transmission": "the matrix F of new infections",
    "transition": "the matrix V of transitions",
    "transition_inverse": "the inverse of V",
    "next_generation": "the next-generation matrix",
    "force_of_infection": "the force of infection",
    "endemic_polynomial": "the equation of the endemic states",
    "bifurcation_a": "the centre-manifold coefficient a",
    "bifurcation_b": "the centre-manifold coefficient b",
    "fold_number": "the reproduction number at the fold",
    "perron_function": "the Lyapunov function from the left eigenvector",
}
_INDEXED_QUANTITIES = {
    "jacobian": "entry ({}) of the Jacobian",
    "linearisation": "line {} of the linearised system",
    "coefficient": "coefficient {} of the characteristic polynomial",
    "hurwitz": "the Hurwitz determinant of order {}",
    "critical": "the value of {} at which stability first changes",
    "frequency": "the frequency at the first change of stability in {}",
    "speed": "the slope of the root's real part at the first change of stability in {}",
    "growth": "the growth rate when {} varies periodically",
    "variance": "the stationary variance of {}",
    "maximum": "the largest value of {} on the cycle",
    "minimum": "the least value of {} on the cycle",
    "optimal": "the optimal value of {}",
    "transmission": "entry ({}) of the matrix F of new infections",
    "transition": "entry ({}) of the matrix V of transitions",
    "transition_inverse": "entry ({}) of the inverse of V",
    "next_generation": "entry ({}) of the next-generation matrix",
    "force_of_infection": "the force of infection on {}",
    "endemic_coefficient": "the coefficient of degree {} in the equation of the endemic states",
    "bifurcation_a": "the centre-manifold coefficient a, for {}",
    "bifurcation_b": "the centre-manifold coefficient b, for {}",
    "sensitivity": "the sensitivity index of the reproduction number to {}",
}
_LINKS = {"iff": "exactly if", "sufficient": "if", "necessary": "only if"}
# A sentence that begins with one of these words gets a capital. A symbol keeps its case.
_OPENERS = {
    "the",
    "in",
    "given",
    "entry",
    "line",
    "coefficient",
    "some",
    "solutions",
    "what",
    "it",
    "at",
    "for",
}
_PROPERTIES = {
    "exists": "{} exists",
    "stable": "{} is locally stable",
    "unstable": "{} is unstable",
    "stable for all delays": "{} is stable for all delays",
    "destabilised by delay": "some delay destabilises {}",
    "globally stable": "{} is globally stable",
    "persistent": "the system is persistent",
    "positive": "solutions stay nonnegative",
    "bounded": "solutions are bounded",
    "forward bifurcation": "the bifurcation at R0 = 1 is forward",
    "backward bifurcation": "the bifurcation at R0 = 1 is backward",
    "converges": "the solution converges to {}",
    "periodic": "the solution becomes periodic",
    "chaotic": "the solution is chaotic",
    "hopf": "{} has a Hopf bifurcation",
}


def cited(name: str) -> str:
    """An id or a source. One that is only an equation number gets its brackets."""
    return f"({name})" if re.fullmatch(r"\d+(\.\d+)*[a-z]?", name) else name


def listed(names: Sequence[str]) -> str:
    """The names as a phrase: "a, b and c"."""
    items = [cited(name) for name in names]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def subject_text(claim: Claim) -> str:
    """What the claim is about, as a phrase."""
    if claim.property:
        return _property_text(claim, claim.property)
    if claim.of:
        return _quantity_text(claim)
    return ""


def _property_text(claim: Claim, claimed: Property) -> str:
    if claimed.word == "extinct":
        return f"{claimed.variable} dies out"
    if claimed.word == "period":
        return f"the solution has {claimed}"
    text = _PROPERTIES[claimed.word].format(claim.at.name if claim.at else "the equilibrium")
    return f"{text} with its delays" if claim.delays else text


def _quantity_text(claim: Claim) -> str:
    tree, text = claim.of[0].tree, " and ".join(formula.text for formula in claim.of)
    where = f" at {claim.at.name}" if claim.at and not claim.anywhere else ""
    if tree.op == "quantity" and tree.value[0] != "line":
        word, indices = tree.value
        if indices:
            return _INDEXED_QUANTITIES[word].format(", ".join(indices)) + where
        return _QUANTITIES[word] + where
    if lines := list(dict.fromkeys(re.findall(r"line\[([^\]]*)\]", text))):
        return listed(lines) if tree.op == "quantity" else f"what follows from {listed(lines)}"
    if "characteristic" in text:
        return f"the matching coefficient of the characteristic function{where}"
    if tree.op == "matrix" and all(entry.op == "symbol" for entry in tree.args) and claim.at:
        return f"the equilibrium {claim.at.name}"
    if tree.op == "call" and tree.value == "rate" and tree.args[0].op == "symbol":
        return f"the derivative of {tree.args[0].value.name} along solutions"
    if tree.op == "matrix" and all(entry.value == "rate" for entry in tree.args):
        return "the right-hand side of the model"
    plain = text.replace("\\", "")
    is_readable = len(plain) < 40 and not re.search(r"subs|diff|coeff|frac|sqrt", plain)
    if is_readable:
        return plain + where
    return f"the quantity derived here{where}"


def _assertion(claim: Claim) -> str:
    subject = subject_text(claim)
    # A property is a clause already, but relations need a verb.
    clause = f"{subject} holds" if claim.of else subject
    match claim.kind:
        case "condition" if claim.printed:
            return f"{clause} {_LINKS[claim.relation]}:"
        case "condition" | "behaviour" | "statement":
            return f"{clause}." if subject else ""
        case "solution" if claim.unknown is not None:
            return f"{subject} is solved by this value of {claim.unknown.name}:"
        case "bound":
            side = "at most" if claim.side == "upper" else "at least"
            return f"in the long run, {subject} is {side}:"
        case "lyapunov" if claim.at:
            return f"a Lyapunov function for {claim.at.name} is:"
        case "equation" if subject.startswith("the quantity derived"):
            where = f" at {claim.at.name}" if claim.at else ""
            return f"the analysis{where} leads to:"
        case "rescaling" if claim.rescaling:
            return f"the system {claim.rescaling.original} becomes the system {claim.system} by:"
        case "step":
            return _step_opening(claim)
    return f"{subject} is:"


def _step_opening(claim: Claim) -> str:
    if claim.given:
        return "it follows that:"
    if claim.scenario:
        return "it holds:"
    if claim.at and not claim.anywhere:
        return f"at {claim.at.name}:"
    return "in general:"


def _selection(claim: Claim, name: str) -> str:
    conditions = " and ".join(formula.text.replace("\\", "") for formula in claim.which)
    if not conditions:
        return f"for each equilibrium {name}"
    if len(conditions) > 80 or re.search(r"frac|sqrt\{", conditions):
        return f"for the selected {name}"
    return f"for {name} with {conditions}"


def statement(claim: Claim, name_system: bool = False) -> str:
    """The assertion in words. If it ends in a colon, the printed formula completes it."""
    name_system = name_system and claim.rescaling is None
    model = f"the system {claim.system}" if name_system else "the model"
    if claim.says:
        if claim.without_delay and WITHOUT_DELAY not in claim.says:
            return f"In {model} {WITHOUT_DELAY}: {claim.says}"
        return f"In {model}: {claim.says}" if name_system else claim.says
    clauses = [f"in {model}"] if name_system else []
    if claim.scenario:
        clauses.append(f"in the scenario {claim.scenario}")
    if claim.without_delay:
        clauses.append(WITHOUT_DELAY if clauses else f"in the model {WITHOUT_DELAY}")
    if claim.at and claim.every_equilibrium:
        clauses.append(_selection(claim, claim.at.name))
    if claim.given and not claim.property and claim.kind != "bound":
        clauses.append(f"given {listed(claim.given)}")
    text = ", ".join([*clauses, _assertion(claim)])
    if text.split(" ")[0] in _OPENERS or text.startswith("a Lyapunov"):
        return text[0].upper() + text[1:]
    return text


def subject_latex(claim: Claim) -> str:
    """The name of the quantity, or its formula if that is short and plain; else nothing."""
    if claim.name is not None:
        return latex_name(claim.name.name)
    if claim.kind == "solution" and claim.unknown is not None:
        return latex_name(claim.unknown.name)
    if not claim.of or claim.kind not in ("formula", "number"):
        return ""
    tree = claim.of[0].tree
    ops = [node.op for _, node in tree.walk()]
    is_plain = {"quantity", "call", "matrix"}.isdisjoint(ops)
    return typeset(tree) if is_plain and len(ops) < 10 else ""


def readings(lineage: Lineage, claim: Claim) -> tuple[str, ...]:
    """The rules that settled an ambiguity in the claim, or in an abbreviation that it uses."""
    formulas = [f for f in lineage.formulas(claim) if f not in claim.of]
    rules = dict.fromkeys(rule for f in formulas for rule in f.rules)
    return tuple(
        f"Read by the rule that {rule}." for rule in rules if rule != EULER or claim.printed
    )
