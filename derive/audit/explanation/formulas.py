"""Wrong formulas, equations and numbers."""

from __future__ import annotations

import re

import numpy as np
import sympy as sp

from derive.audit.explanation import criteria, differences, scans
from derive.audit.explanation.finding import DISPLAYED, MAX_VALUES, ONLY_A_COUNTEREXAMPLE, Finding
from derive.audit.explanation.notation import terms_of
from derive.audit.explanation.reasons import expansions
from derive.audit.explanation.sentences import Tex, rounded, say, series, short, told_apart
from derive.audit.judgement import Missing
from derive.audit.kinds.divergence import DIVERGENT
from derive.audit.kinds.formula import entries
from derive.audit.kinds.number import CORRECT_DIGITS
from derive.audit.repair.residuals import is_residual
from derive.audit.sampling.points import CLEAR
from derive.audit.verdict import Explanation, Sentence
from derive.notation.atoms import Relation
from derive.notation.tree import Formula
from derive.notation.typeset import typeset
from derive.symbolic.algebra.forms import size


def _unknowns(finding: Finding, printed: sp.Expr) -> list[sp.Symbol]:
    """The perturbations, or else the free symbol by whose powers the paper writes a polynomial."""
    claim = finding.claim
    if any(printed.has(x) for x in claim.perturbations):
        return list(claim.perturbations)
    powers = [p for p in printed.atoms(sp.Pow) if p.base in claim.free and p.exp.is_Integer]
    powers.sort(key=lambda power: (-power.exp, power.base.name))
    return [power.base for power in powers[:1] if power.exp > 1]


def _wrong_entries(finding: Finding, printed: list[sp.Expr], true: list[sp.Expr]) -> list[int]:
    """Those that clearly differ at the witness, or else the one that differs most."""
    point = finding.example.point(*printed, *true)
    gaps = [abs(point.relative(a - b)[0]) for a, b in zip(printed, true, strict=True)]
    by_size = np.argsort(-np.nan_to_num(gaps), kind="stable").tolist()
    return sorted(k for k in by_size if gaps[k] > CLEAR) or by_size[:1]


def _entry_name(true: sp.Expr, k: int) -> str:
    if len(entries(true)) == 1:
        return "The formula"
    row, column = divmod(k, true.cols)
    return f"Entry ({row + 1}, {column + 1})" if true.cols > 1 else f"Row {row + 1}"


def _is_patched(repaired: Formula, printed: Formula, mended: sp.Expr, true: sp.Expr) -> bool:
    """Whether the repair only adds a term to make up for one that should not be there."""
    is_added = repaired.tree.op == "add" and printed.tree in repaired.tree.args
    return is_added and size(true) < size(mended)


def _stray_pi(printed: Formula, true: sp.Expr) -> Sentence | None:
    """A factor with pi in it, which no rearranging of the true formula can give."""
    factors = printed.tree.args if printed.tree.op == "mul" and not true.has(sp.pi) else ()
    for factor in map(typeset, factors):
        if re.search(r"\\pi\b", factor):
            return say("The factor ", Tex(factor), " has no counterpart in the true formula.")
    return None


def formula(finding: Finding) -> Explanation:
    scope, claim, notation = finding.scope, finding.claim, finding.notation
    values = (finding.witness.printed_value, finding.witness.true_value)
    if scope.measured or any(isinstance(value, str) for value in values):
        return number(finding)
    printed, true = scope.value(claim.printed[0]), finding.judgement.correct
    wrong = _wrong_entries(finding, entries(printed), entries(true))
    theirs = notation.written(entries(printed)[wrong[0]])
    unknowns = _unknowns(finding, entries(printed)[wrong[0]])
    solved = [notation.solved(entry, unknowns) for entry in entries(true)]
    pairs = zip(solved, entries(true), strict=True)
    neat = [notation.written(entry) if form is None else form for form, entry in pairs]
    if not true.is_Matrix and (named := notation.by_earlier_names(printed, true)) is not None:
        neat = [named]
    if is_residual(claim) and not true.is_Matrix:
        return _residual(finding, neat[0])
    ours, mended = neat[wrong[0]], finding.repair()
    if finding.repaired:
        repaired = finding.repaired.printed[0]
        written = notation.written(entries(scope.value(repaired))[wrong[0]])
        if _is_patched(repaired, claim.printed[0], written, ours):
            mended = None
        else:
            ours = written
    reason = tuple(differences.gap_as_reason(finding, theirs, ours))
    left, right = told_apart(
        *(finding.example.value(entries(x)[wrong[0]]) for x in (printed, true))
    )
    # A gap in numbers is enough, and its values need not suffice for the two formulas.
    if len(reason) < 2:
        place = finding.place(theirs, ours)
        reason += (say(place, ", the printed value is ", left, " and the true one ", right, "."),)
    if mended:
        # With the edit and the term that differs, no numbers are needed.
        return Explanation(*mended, reason[:1])
    whole = _entry_name(true, wrong[0])
    error = differences.in_words(notation, theirs, ours, whole)
    error = error or differences.as_a_gap(notation, theirs, ours, whole)
    is_unnamed = error is None and not true.is_Matrix
    if is_unnamed and (lost := differences.in_deviations(notation, theirs, ours)):
        added = lost if lost.startswith("-") else f"+ {lost}"
        total = f"{typeset(claim.printed[0].tree)} {added}"
        remedy = finding.leading_to("it should read")
        return Explanation(say(f"{whole} leaves out ", lost, "."), remedy, (total,), reason)
    if error is None and finding.with_premises_as_printed() and not true.is_Matrix:
        # Its own error comes before the one that it takes over.
        error = expansions.wrong_coefficient(finding, printed, true)
    error = error or differences.in_part(notation, theirs, ours, whole)
    error = error or _stray_pi(claim.printed[0], ours)
    if error is None:
        example = say("it can give ", left, " where the true value is ", right, ".")
        error = say(f"{whole} is not the quantity that it stands for: ", example)
    if len(wrong) > 1:
        *start, end = error.parts
        how_many = "all" if len(wrong) == len(neat) else f"{len(wrong)} of the"
        count = f"; {how_many} {len(neat)} entries are wrong."
        error = Sentence((*start, end.removesuffix(".") + count))
    reason += finding.with_premises_as_printed()
    if None in solved:
        remedy = say("No closed form was found; the coordinate solves the steady equations.")
        return Explanation(error, remedy, (), reason)
    if sum(map(size, neat)) > DISPLAYED:
        remedy = say("The correct formula is too long to be of use; the script computes it.")
        return Explanation(error, remedy, (), reason)
    correct = sp.ImmutableMatrix(*true.shape, neat) if true.is_Matrix else neat[0]
    shown = notation.tex(correct, () if claim.perturbations else unknowns)
    return Explanation(error, finding.leading_to("it should read", *neat), (str(shown),), reason)


def _residual(finding: Finding, written: sp.Expr) -> Explanation:
    """For an expression that should vanish. `written` is its value, in the paper's notation."""
    error = say("The expression that should vanish does not.")
    value = short(finding.example.value(finding.judgement.correct))
    reason = (
        say(finding.place(written), ", it is ", value, "."),
        *finding.with_premises_as_printed(),
    )
    if size(written) > DISPLAYED:
        remedy = say("Its value is too long to be of use; the script computes it.")
        return Explanation(error, remedy, (), reason)
    remedy = finding.leading_to("its value, which is no correction of the paper, is", written)
    return Explanation(error, remedy, (str(finding.notation.tex(written)),), reason)


def _like(printed: sp.Expr, true: sp.Expr) -> sp.Expr:
    """The multiple of our equation that shares most terms with the printed one."""
    theirs, ours = set(terms_of(printed)), terms_of(true)
    multiples = (sp.S.One, sp.S.NegativeOne, sp.I, -sp.I, sp.S(2), sp.S.Half)
    return max(multiples, key=lambda k: sum(k * term in theirs for term in ours))


def equation(finding: Finding) -> Explanation:
    scope, claim, notation = finding.scope, finding.claim, finding.notation
    printed, mended = scope.value(claim.printed[0]), finding.repair()
    theirs, unknowns = notation.written(printed), _unknowns(finding, printed)
    if finding.repaired:
        ours = notation.written(scope.value(finding.repaired.printed[0]))
    else:
        true = scope.value(claim.of[0])
        ours = notation.neat(true * _like(theirs, notation.neat(true)), unknowns)
    if finding.witness.true_value == 0:
        holding, failing, gap = "correct", "printed", finding.value(theirs)
    else:
        holding, failing, gap = "printed", "correct", finding.value(ours)
    outcome = say(f"the {holding} equation holds, but the sides of the {failing} one differ by ")
    reason = differences.gap_as_reason(finding, theirs, ours)
    place = say("There ") if len(reason) > 1 else say(finding.place(theirs, ours), ", ")
    reason.append(say(place, outcome, short(gap), "."))
    if mended:
        return Explanation(*mended, tuple(reason[:1]))
    error = differences.in_words(notation, theirs, ours, "The equation")
    error = error or differences.in_part(notation, theirs, ours, "The equation")
    if finding.witness.true_value == 0:
        error = error or say("The equation fails at a root of the true one.")
    error = error or say("The equation has a root that the true one does not have.")
    if size(ours) > DISPLAYED:
        remedy = say("The correct equation is too long to be of use; the script computes it.")
        return Explanation(error, remedy, (), tuple(reason))
    correct = (str(notation.tex(Relation(ours, "="), unknowns)),)
    return Explanation(error, finding.leading_to("it should read", ours), correct, tuple(reason))


def number(finding: Finding) -> Explanation:
    """Also for a formula that has only a numerical value."""
    claim, witness = finding.claim, finding.witness
    printed, true = witness.printed_value, witness.true_value
    quoted = Tex(typeset(claim.printed[0].tree))
    if true == DIVERGENT:
        error = say("The integral diverges, so it has no such value.")
        return Explanation(error, say("No finite value is correct."), (), (_divergence(finding),))
    if isinstance(true, str):
        return _without_value(finding, quoted)
    digits = max(CORRECT_DIGITS, sum(map(str.isdigit, quoted)) + 1 if len(quoted) < 16 else 0)
    remedy, correct = say("The true value is:"), (str(short(true, digits)),)
    if claim.kind == "number" and finding.judgement.entry:
        remedy, correct = say("The true values are:"), (finding.judgement.correct,)
    if isinstance(printed, str):
        error = say("The printed integral diverges, but the true value is finite.")
        return Explanation(error, remedy, correct, (_divergence(finding),))
    theirs, ours = told_apart(printed, true)
    if claim.kind == "number":
        start = "One entry is " if finding.judgement.entry else "The value is "
        error = say(start, ours, ", not ", quoted, ".")
    else:
        start = f"At scenario {claim.scenario}, the" if claim.scenario else "The"
        error = say(f"{start} formula gives ", theirs, " where the true value is ", ours, ".")
    reason = [_computed(finding, ours), *expansions.growth_by_hand(finding, complex(true).real)]
    if claim.kind != "number" and (values := _printed_values(finding)):
        reason.append(say("The printed formula has ", values, "."))
    if true and printed and _is_telling(printed / true):
        reason.append(
            say("The printed value is ", told_apart(printed / true, 1)[0], " times that.")
        )
    return Explanation(error, remedy, correct, tuple(reason))


def _printed_values(finding: Finding) -> Sentence | None:
    """The values of the symbols in the printed formula, if it has more than a name."""
    nodes = (node for _, node in finding.claim.printed[0].tree.walk() if node.op == "symbol")
    values = {typeset(node): finding.example.value(finding.scope.value(node)) for node in nodes}
    if not 1 < len(values) <= MAX_VALUES or np.isnan(list(values.values())).any():
        return None
    return series([Tex(f"{name} = {short(value)}") for name, value in values.items()])


def _is_telling(ratio: complex) -> bool:
    """Whether a ratio hints at its cause: it is near 1, a small whole number or a power of ten."""
    times = max(abs(ratio), 1 / abs(ratio))
    simple = (*range(2, 10), 10 ** round(np.log10(times)))
    return times < 1.1 or any(abs(times / k - 1) < 0.02 for k in simple)


def _computed(finding: Finding, ours: Tex) -> Sentence:
    """The formula of a number with the values of its symbols, if it has one."""
    scope, notation = finding.scope, finding.notation
    if not scope.measured:
        written = notation.neat(scope.value(finding.claim.of[0]))
        if written.is_Symbol:
            written = notation.shortest(notation.opened(written, everything=True))
        if size(written) <= differences.INLINE and not written.is_Atom:
            return say(
                finding.place(written), ", it is ", Tex(f"{notation.tex(written)} = {ours}"), "."
            )
    return say(finding.whole_place(), ", the model's equations give ", ours, ".")


def _divergence(finding: Finding) -> Sentence:
    why = f"the integral diverges: {finding.judgement.divergence}"
    return say(finding.whole_place(), finding.with_names_corrected(), f", {rounded(why)}.")


def _without_value(finding: Finding, quoted: Tex) -> Explanation:
    if finding.judgement.missing is Missing.EQUILIBRIUM:
        error = say("There is no equilibrium ", finding.equilibrium, " at these parameters.")
        reason = say(finding.whole_place(), ", its equations have no solution in the domain.")
        remedy = scans.true_range(finding, "exists") or say("No value is correct.")
        return Explanation(error, remedy, (), (reason,))
    error = say("Stability does not change at ", quoted, ", or anywhere in the range scanned.")
    reason = say(finding.whole_place(), f", {finding.witness.true_value}.")
    remedy = scans.true_range(finding, "stable") or ONLY_A_COUNTEREXAMPLE
    at, delays = finding.claim.at, {delay.name for delay in finding.scope.case.model.delays}
    tree = finding.claim.of[0].tree
    is_along_delay = tree.op == "quantity" and not delays.isdisjoint(tree.value[1])
    why = criteria.no_crossing(finding, at) if at and is_along_delay else []
    return Explanation(error, remedy, (), (reason, *why))
