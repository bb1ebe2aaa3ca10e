"""What should stand in place of a wrong formula, as whole equations."""

from __future__ import annotations

from derive.audit.verdict import Repair, Verdict, offers_only_a_value, value_in_method
from derive.model.claim import Claim
from derive.model.paper import Paper
from derive.notation.latex import number
from derive.notation.names import latex_name
from derive.notation.tree import Node
from derive.notation.typeset import typeset
from derive.report.notation import Notation
from derive.report.referee.claims import FORMULAS
from derive.report.typeset.breaking import fits
from derive.report.typeset.formula import parse, source

LONGEST_SIDE = 150  # pt
_RELATIONS = {"=", "<", ">", r"\le", r"\ge", r"\leq", r"\geq", r"\ne", r"\neq", r"\approx"}
_IN_WORDS = {
    "jacobian": r"\text{{Jacobian}}_{{{}}}",
    "coefficient": r"\text{{coefficient {}}}",
    "hurwitz": r"\text{{Hurwitz determinant {}}}",
    "polynomial": r"\text{{characteristic polynomial}}",
    "characteristic": r"\text{{characteristic function}}",
    "reproduction_number": r"\text{{reproduction number}}",
    "hamiltonian": r"\text{{Hamiltonian}}",
    "frequency": r"\text{{Hopf frequency}}",
    "speed": r"\text{{crossing speed}}",
    "growth": r"\text{{growth rate}}",
}


def corrections(verdict: Verdict) -> tuple[str, ...]:
    """The correct formulas, without marks."""
    if verdict.explanation:
        return verdict.explanation.correct
    if verdict.repair:
        return (verdict.repair.latex,)
    return (verdict.correct,) if verdict.correct else ()


def correction_label(verdict: Verdict) -> str:
    """The word that stands before `corrections`."""
    return "Derived" if offers_only_a_value(verdict) else "Correct"


def offered_repair(verdict: Verdict) -> Repair | None:
    """The repair, unless the explanation has a plainer formula in its place."""
    repair = verdict.repair
    return repair if repair and repair.latex in corrections(verdict) else None


def equations(tex: Notation, paper: Paper, verdict: Verdict) -> tuple[str, ...]:
    """The corrections for a snippet, each with a left side."""
    claim = next((claim for claim in paper.claims if claim.id == verdict.id), None)
    formulas = corrections(verdict)
    if not formulas and verdict.correct:
        formulas = (verdict.correct,)
    # An emendation that holds is a correction of the text.
    if verdict.emended and verdict.verdict == "verified" and verdict.kind in (*FORMULAS, "step"):
        formulas = verdict.printed
        if verdict.kind == "formula" and not _named_side(tex, paper, claim, verdict):
            return ()  # only a part of a display was typed
    # A quoted number that passes only with a remark gets its exact value too.
    if verdict.kind == "number" and verdict.remarks:
        value = value_in_method(verdict.method)
        if value is not None:
            formulas = (number(value, 15),)
    return tuple(f if _is_relation(f) else _whole(tex, paper, claim, verdict, f) for f in formulas)


def _is_relation(latex: str) -> bool:
    return any(source((node,)).strip() in _RELATIONS for node in parse(latex))


def _whole(tex: Notation, paper: Paper, claim: Claim | None, verdict: Verdict, right: str) -> str:
    if verdict.kind == "equation":
        return f"{right} = 0"
    left = _named_side(tex, paper, claim, verdict)
    if claim and not left and _is_characteristic_matrix(claim):
        return rf"\det {right} = 0"
    if claim and claim.kind == "bound" and left:
        if claim.side == "upper":
            return rf"\limsup_{{t \to \infty}} \left({left}\right) \le {right}"
        return rf"\liminf_{{t \to \infty}} \left({left}\right) \ge {right}"
    return f"{left or _unnamed(verdict)} = {right}"


def _is_characteristic_matrix(claim: Claim) -> bool:
    """Whether the claim is about the Jacobian less the eigenvalue times a matrix."""
    if claim.kind != "formula" or not claim.of or claim.of[0].tree.op != "add":
        return False
    terms = [term.args[0] if term.op == "neg" else term for term in claim.of[0].tree.args]
    rest = [term for term in terms if term.value != ("jacobian", ())]
    return len(terms) == 2 and len(rest) == 1 and claim.eigenvalue in rest[0].symbols


def _named_side(tex: Notation, paper: Paper, claim: Claim | None, verdict: Verdict) -> str:
    if claim and claim.left:
        return claim.left
    if verdict.subject or claim is None or not claim.of:
        return verdict.subject
    return _left_side(tex, paper, claim, claim.of[0].tree)


def _unnamed(verdict: Verdict) -> str:
    number = verdict.source.replace(".", "")
    if number.isascii() and number.isalnum() and number[0].isdigit():
        return rf"\text{{the expression in ({verdict.source})}}"
    return r"\text{the printed expression}"


def _left_side(tex: Notation, paper: Paper, claim: Claim, tree: Node) -> str:
    """The subject of a claim as an author would write it, or nothing if there is no such way."""
    if tree.op == "quantity":
        return _quantity(tex, paper, claim, *tree.value)
    if tree.op == "call" and tree.value == "subs":
        return _substituted(tex, paper, claim, tree)
    if tree.op == "call" and tree.value in ("cosine", "sine"):
        return rf"\{tree.value[:3]}\left({typeset(tree.args[2])}\right)"
    if tree.op == "matrix" and claim.at and all(entry.op == "symbol" for entry in tree.args):
        return typeset(tree)
    written = typeset(tree)
    is_ours = r"\text" in written or r"\operatorname" in written.replace(r"\operatorname{Re}", "")
    return written if not is_ours and fits(written, LONGEST_SIDE) else ""


def _substituted(tex: Notation, paper: Paper, claim: Claim, tree: Node) -> str:
    """subs(T, F, 0.5) as T with F = 0.5 below a bar, and a rate in shifted variables as that."""
    inner, *pairs = tree.args
    replaced = dict(zip(map(typeset, pairs[::2]), map(typeset, pairs[1::2]), strict=False))
    if inner.value == "rate" and (shifted := replaced.get(typeset(inner.args[0]))):
        return rf"\frac{{d}}{{dt}} \left({shifted}\right)"
    left = _left_side(tex, paper, claim, inner)
    setting = r",\, ".join(f"{old} = {new}" for old, new in replaced.items())
    if left and r"\text" not in setting and fits(setting, LONGEST_SIDE / 2):
        return rf"\left.{left}\right|_{{{setting}}}"
    return ""


def _quantity(tex: Notation, paper: Paper, claim: Claim, word: str, indices: list[str]) -> str:
    if word == "linearisation" and claim.perturbations:
        rates = [tex.rate(latex_name(symbol.name)) for symbol in claim.perturbations]
        if indices:
            return rates[int(indices[0]) - 1]
        return r"\begin{pmatrix} " + r" \\ ".join(rates) + r" \end{pmatrix}"
    if word == "line":
        earlier = next(other for other in paper.claims if other.id == indices[0])
        if earlier.name is not None:
            return latex_name(earlier.name.name)
        return _left_side(tex, paper, earlier, earlier.of[0].tree) if earlier.of else ""
    if word in ("critical", "optimal"):
        return latex_name(indices[0])
    if word == "variance":
        return rf"\operatorname{{Var}}({latex_name(indices[0])})"
    if word == "jacobian" and not indices:
        return r"\text{Jacobian}"
    return _IN_WORDS[word].format(",".join(indices)) if word in _IN_WORDS else ""
