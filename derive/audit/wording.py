"""A claim in words."""

from __future__ import annotations

import re
from collections.abc import Sequence

from derive.audit.meaning.lineage import Lineage
from derive.model.claim import Claim
from derive.notation.names import latex_name
from derive.notation.parser import EULER
from derive.notation.typeset import typeset

_QUANTITIES = {
    "jacobian": ("the Jacobian", "entry ({}) of the Jacobian"),
    "linearisation": ("the linearised system", "line {} of the linearised system"),
    "polynomial": ("the characteristic equation without delay",),
    "characteristic": ("the characteristic equation",),
    "coefficient": ("", "coefficient {} of the characteristic polynomial"),
    "hurwitz": ("", "the Hurwitz determinant of order {}"),
    "reproduction_number": ("the basic reproduction number",),
    "hamiltonian": ("the Hamiltonian",),
    "critical": ("", "the value of {} at which stability first changes"),
    "frequency": ("", "the frequency at the first change of stability in {}"),
    "speed": ("", "the crossing speed at the first change of stability in {}"),
    "growth": ("", "the growth rate when {} varies periodically"),
    "variance": ("", "the stationary variance of {}"),
    "optimal": ("", "the optimal value of {}"),
}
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
    "converges": "the solution converges to {}",
    "periodic": "the solution becomes periodic",
    "chaotic": "the solution is chaotic",
    "hopf": "{} has a Hopf bifurcation",
}


def cited(name: str) -> str:
    """An id or a source. One that is only an equation number gets its brackets."""
    return f"({name})" if re.fullmatch(r"\d+(\.\d+)*[a-z]?", name) else name


def listed(names: Sequence[str]) -> str:
    items = list(map(cited, names))
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def subject_text(claim: Claim) -> str:
    """What the claim is about, as a phrase."""
    at = claim.at.name if claim.at else "the equilibrium"
    if said := claim.property:
        if said.word in ("extinct", "period"):
            return f"{said.variable} dies out" if said.variable else f"the solution has {said}"
        return _PROPERTIES[said.word].format(at) + " with its delays" * claim.delays
    if not claim.of:
        return ""
    tree, text = claim.of[0].tree, " and ".join(f.text for f in claim.of)
    where = f" at {at}" if claim.at and not claim.anywhere else ""
    if tree.op == "quantity" and tree.value[0] in _QUANTITIES:
        word, indices = tree.value
        return _QUANTITIES[word][bool(indices)].format(", ".join(indices)) + where
    if lines := list(dict.fromkeys(re.findall(r"line\[([^\]]*)\]", text))):
        return listed(lines) if tree.op == "quantity" else f"what follows from {listed(lines)}"
    if "characteristic" in text:
        return f"the matching coefficient of the characteristic function{where}"
    if tree.op == "matrix" and all(entry.op == "symbol" for entry in tree.args) and claim.at:
        return f"the equilibrium {at}"
    if tree.op == "call" and tree.value == "rate" and tree.args[0].op == "symbol":
        return f"the derivative of {tree.args[0].value.name} along solutions"
    if tree.op == "matrix" and all(entry.value == "rate" for entry in tree.args):
        return "the right-hand side of the model"
    plain = text.replace("\\", "")
    return (
        plain + where
        if len(plain) < 40 and not re.search(r"subs|diff|coeff|frac|sqrt", plain)
        else f"the quantity derived here{where}"
    )


def _assertion(claim: Claim) -> str:
    subject = subject_text(claim)
    match claim.kind:
        case "condition" if claim.printed:
            link = {"iff": "exactly if", "sufficient": "if", "necessary": "only if"}
            return f"{subject}{' holds' * bool(claim.of)} {link[claim.relation]}:"
        case "condition" | "behaviour" | "statement":
            return f"{subject}{' holds' * bool(claim.of)}." if subject else ""
        case "solution" if claim.unknown is not None:
            return f"{subject} is solved by this value of {claim.unknown.name}:"
        case "bound":
            return (
                f"in the long run, {subject} is at {'most' if claim.side == 'upper' else 'least'}:"
            )
        case "lyapunov" if claim.at:
            return f"A Lyapunov function for {claim.at.name} is:"
        case "equation" if subject.startswith("the quantity derived"):
            return f"the analysis{f' at {claim.at.name}' if claim.at else ''} leads to:"
        case "step":
            at = f"at {claim.at.name}" if claim.at and not claim.anywhere else "in general"
            return f"{'it follows that' if claim.given else 'it holds' if claim.scenario else at}:"
    return f"{subject} is:"


def statement(claim: Claim) -> str:
    """The assertion in words. If it ends in a colon, the printed formula completes it."""
    if claim.says:
        return claim.says
    given = [f"given {listed(claim.given)}"] * bool(claim.given and not claim.property)
    scenario = [f"in the scenario {claim.scenario}"] * bool(claim.scenario)
    text = ", ".join([*scenario, *given, _assertion(claim)])
    # A symbol at the start keeps its case.
    return text[0].upper() + text[1:] if text.split(" ")[0] in _OPENERS else text


def subject_latex(claim: Claim) -> str:
    if claim.name is not None:
        return latex_name(claim.name.name)
    if claim.kind == "solution" and claim.unknown is not None:
        return latex_name(claim.unknown.name)
    tree = claim.of[0].tree if claim.of and claim.kind in ("formula", "number") else None
    if tree is None or any(n.op in ("quantity", "call", "matrix") for _, n in tree.walk()):
        return ""
    return typeset(tree) if len(list(tree.walk())) < 10 else ""


def readings(lineage: Lineage, claim: Claim) -> tuple[str, ...]:
    """The rules that settled an ambiguity in the claim, or in an abbreviation that it uses."""
    formulas = [f for f in lineage.formulas(claim) if f not in claim.of]
    rules = dict.fromkeys(rule for f in formulas for rule in f.rules)
    return tuple(
        f"Read by the rule that {rule}." for rule in rules if rule != EULER or claim.printed
    )
