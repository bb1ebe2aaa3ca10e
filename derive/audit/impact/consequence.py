"""How much a finding matters, decided by carrying the printed formula forward.

A failing result does not count against a step that is true at its witness, or against a formula
that gives the true stability there. A step in "Proof of X", or a part of a numbered display,
changes a conclusion if X or that display is refuted. A repaired slip is a misprint if a quoted
number, or an earlier formula, has the right form and nothing carries the wrong one. A family of
solutions that is right for n = 0, or at the paper's own parameters, or but for its branch, and is
not used later, is harmless. So is a bound that a section's running text gives for one scenario, if
it is off by less than 5% and nothing rests on it. A long formula spoils a false result that repeats
it letter for letter.
"""

from __future__ import annotations

import cmath
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from derive.audit.impact.propagation import is_blameless, stability_flip
from derive.audit.impact.results import is_result
from derive.audit.judge import Judge
from derive.audit.judgement import Wanted
from derive.audit.kinds import number
from derive.audit.kinds.entrywise import has_entries
from derive.audit.meaning.derived import Subject, subject_of
from derive.audit.meaning.lineage import quantities_in
from derive.audit.meaning.scope import Scope
from derive.audit.repair.edits import node_count
from derive.audit.verdict import Impact, Severity
from derive.audit.wording import cited
from derive.model.claim import Claim
from derive.notation.tree import Node
from derive.notation.typeset import typeset

# So many later lines are judged again with the slip left in.
FOLLOWED = 3
# A formula of so many nodes does not recur by chance.
COPIED = 20
# The share by which a passing remark on one scenario may be off, and change no conclusion.
NEAR_MISS = 0.05


class Weight(NamedTuple):
    """The fields of a `Verdict` that say how much a finding matters."""

    severity: Severity | None
    consequence: str
    impact: Impact = "other"
    spoils: str = ""


UNKNOWN = Weight(None, "Its consequences could not be computed.")


def _number_that_would_change(judge: Judge, claim: Claim) -> str | None:
    """A sentence on the first quoted number that is right, and would be wrong with the slip."""
    for other in judge.lineage.descendants(claim):
        if other.kind != "number" or has_entries(other) or not judge(other.id).holds:
            continue
        scope = Scope(judge.scope_of(other.id).case, other, frozenset({claim.id}))
        comparisons = number.comparisons(scope)
        if not comparisons:
            continue
        _, printed, value = comparisons[0]
        if not number.matches(scope, printed, value):
            shown = "no real number" if cmath.isnan(value) else f"{value:.6g}"
            return (
                f"It would turn the quoted {printed:.10g} ({other.source or other.id}) into "
                f"{shown}, so that number was computed with the right form."
            )
    return None


def _is_line_of_algebra(claim: Claim) -> bool:
    """Whether the claim is compared with earlier lines alone, and not with the model."""
    return claim.kind in ("formula", "equation", "step") and quantities_in(claim.of) <= {"line"}


def _line_that_needs_the_right_form(judge: Judge, claim: Claim) -> Claim | None:
    """The first later line that is right with this one corrected, and wrong without."""
    lineage = judge.lineage
    children = [other for other in lineage.descendants(claim) if claim.id in lineage.parents(other)]
    for other in list(filter(_is_line_of_algebra, children))[:FOLLOWED]:
        judgement = judge(other.id)
        if not judgement.holds or claim.id in judgement.as_printed:
            continue
        with_the_slip = judgement.as_printed | {claim.id}
        if judge.as_for(other.id).once(other, with_the_slip, Wanted.TRUTH).fails:
            return other
    return None


def _carries(judge: Judge, other: Claim, slip: Claim) -> bool:
    """Whether a later claim holds only with the slip left in."""
    judgement = judge(other.id)
    return judgement.holds and slip.id in judgement.as_printed


def _spoilt_result(judge: Judge, claim: Claim) -> Claim | None:
    """A result that needs the claim as printed, or is argued from it and fails where it does."""
    for other in filter(is_result, judge.lineage.descendants(claim)):
        if other.unsure:
            continue
        is_computed = other.kind in ("number", "formula")
        if not is_computed and claim.id not in judge.lineage.argued_from(other):
            continue
        if _carries(judge, other, claim):
            return other
        judgement = judge(other.id)
        is_spoilt = judgement.fails and not judgement.slight and other.kind != "number"
        if is_spoilt and not is_blameless(judge, claim, other):
            return other
    return None


def _names(judge: Judge, claim: Claim) -> set[sp.Symbol]:
    """The printed symbols that stand for the formulas of earlier claims."""
    symbols = (symbol for formula in claim.printed for symbol in formula.tree.symbols)
    definitions = judge.case.definitions
    return {symbol for symbol in symbols if symbol in definitions and definitions[symbol].claim}


def _is_result_at(claim: Claim, source: str) -> bool:
    """Whether the claim is a result that stands at `source`, or has its proof there."""
    return source in (claim.source, f"Proof of {claim.source}") and is_result(claim)


def _is_resulting_formula(claim: Claim) -> bool:
    return claim.kind == "formula" and not claim.unsure and is_result(claim)


def _result_of_its_place(judge: Judge, claim: Claim) -> Claim | None:
    """A false result that does not cite the claim, but has it in its proof or in its display."""
    names = _names(judge, claim)
    for other in judge.lineage.such_that(_is_result_at, claim.source):
        in_its_proof = claim.kind == "step" and claim.source == f"Proof of {other.source}"
        is_same_display = claim.source == other.source and cited(claim.source) != claim.source
        is_a_part = is_same_display and names and names <= _names(judge, other)
        if other.unsure or not (in_its_proof or is_a_part):
            continue
        judgement = judge(other.id)
        is_false = judgement.outcome == "refuted" and not judgement.slight
        if is_false and not is_blameless(judge, claim, other):
            return other
    return None


def _right_elsewhere(judge: Judge, claim: Claim) -> Claim | None:
    """An earlier formula that gives the same quantity rightly, alone or in a matrix.

    For an entry of the Jacobian, all the coefficients of its polynomial together will do.
    """
    subject = subject_of(claim)
    if subject is None:
        return None

    def rightly(*subjects: Subject) -> Claim | None:
        for other in judge.lineage.before(claim):
            is_alike = (other.kind, other.at, other.delays) == (claim.kind, claim.at, claim.delays)
            if not is_alike or other.scenario or other.anywhere != claim.anywhere:
                continue
            is_about_it = subject_of(other) in subjects
            if is_about_it and judge(other.id).holds and not judge(other.id).as_printed:
                return other
        return None

    right = rightly(subject, Subject(subject.word))
    if right or subject.word != "jacobian":
        return right
    orders = range(len(judge.case.model.variables))
    coefficients = [rightly(Subject("coefficient", (k,))) for k in orders]
    return coefficients[0] if all(coefficients) else None


def _counter_right_at_zero(judge: Judge, claim: Claim) -> sp.Symbol | None:
    """The whole number of a family of solutions, if the first of the family is a solution."""
    tree = claim.printed[0].tree
    counters = [symbol for symbol in tree.symbols if symbol.is_integer and symbol in claim.free]
    if len(counters) != 1:
        return None
    for path, node in claim.printed[0].tree.walk():
        if node.op == "symbol" and node.value == counters[0]:
            tree = tree.replaced(path, Node("number", value="0"))
    first = replace(claim, printed=(replace(claim.printed[0], tree=tree, other=None),))
    return counters[0] if judge.once(first, wanted=Wanted.TRUTH).holds else None


def _papers_scenario_where_it_holds(judge: Judge, claim: Claim) -> str | None:
    """One of the paper's parameter sets at which the claim holds, if it is refuted at none."""
    if claim.scenario:
        return None
    names = [name for name, scenario in judge.case.paper.scenarios.items() if not scenario.ours]
    judgements = {
        name: judge.once(replace(claim, scenario=name), wanted=Wanted.TRUTH) for name in names
    }
    if any(judgement.outcome == "refuted" for judgement in judgements.values()):
        return None
    return next((name for name, judgement in judgements.items() if judgement.holds), None)


def _result_that_copies(judge: Judge, claim: Claim) -> Claim | None:
    """A later false result that has the claim's long formula in it, letter for letter."""
    if len(claim.printed) != 1 or node_count(claim.printed[0].tree) < COPIED:
        return None
    printed = typeset(claim.printed[0].tree)
    not_later = {claim.id, *(other.id for other in judge.lineage.before(claim))}
    for other in judge.lineage.such_that(_is_resulting_formula):
        if other.id in not_later:
            continue
        formulas = judge.lineage.formulas(other)
        is_copied = any(printed in typeset(formula.tree) for formula in formulas)
        if is_copied and judge(other.id).fails and not judge(other.id).slight:
            return other
    return None


def _near_miss(judge: Judge, claim: Claim) -> str | None:
    """A sentence on a bound that the running text gives for one scenario, and narrowly misses."""
    witness = judge(claim.id).witness
    is_aside = claim.source.startswith("Section") and not judge.lineage.descendants(claim)
    if claim.kind != "bound" or not claim.scenario or not is_aside or witness is None:
        return None
    printed, true = witness.printed_value, witness.true_value
    if isinstance(printed, str) or isinstance(true, str) or not printed:
        return None
    miss = abs(true / printed - 1)
    if miss >= NEAR_MISS:
        return None
    return f"It is off by {100 * miss:.2g} percent, and no later claim rests on it."


def _unused_solution(judge: Judge, claim: Claim) -> Weight:
    if counter := _counter_right_at_zero(judge, claim):
        return Weight("harmless", f"It is right for {counter.name} = 0, and no line uses another.")
    unused = "no quoted number or later line needs it"
    if scenario := _papers_scenario_where_it_holds(judge, claim):
        return Weight("harmless", f"It is right at scenario {scenario}, and {unused}.")
    if judge(claim.id).diagnosis and not claim.scenario:
        return Weight("harmless", f"Only the branch is wrong, and {unused}.")
    itself = "This formula is itself a result: nothing later corrects it."
    return Weight("conclusion", itself, "result")


def weigh(judge: Judge, claim: Claim, repaired: bool) -> Weight:
    """How much a claim that fails matters.

    The strongest evidence decides: a quoted number that needs the right form, then a wrong
    stability at the paper's own parameters, then a later line that needs the right form, then a
    spoilt result, then a wrong stability elsewhere.
    """
    if slight := judge(claim.id).slight or _near_miss(judge, claim):
        return Weight("harmless", slight)
    if is_result(claim):
        return Weight("conclusion", "This is itself a result of the paper.", "result")
    if claim.scenario and claim.kind == "step":
        uncovered = "The results that assume these conditions do not cover these values."
        return Weight("harmless", uncovered)
    flip = stability_flip(judge, claim)
    changed_number = _number_that_would_change(judge, claim)
    descendants = judge.lineage.descendants(claim)
    if flip and flip.at_papers_parameters:
        if not changed_number:
            return Weight("conclusion", flip.text, "own parameters")
        numbers = (other for other in descendants if other.kind == "number")
        if not repaired or any(_carries(judge, other, claim) for other in numbers):
            reason = f"{flip.text} It was not used everywhere, though. {changed_number}"
            return Weight("conclusion", reason, "own parameters")
    if repaired and changed_number:
        return Weight("misprint", changed_number)
    if repaired and (later := _line_that_needs_the_right_form(judge, claim)):
        needs = f"A later line, in {cited(later.source or later.id)}, needs the right form"
        return Weight("misprint", f"{needs}, so the slip was not carried on.")
    result = _spoilt_result(judge, claim) or _result_of_its_place(judge, claim)
    if result := result or _result_that_copies(judge, claim):
        reason = f"The result in {cited(result.source or result.id)} rests on it, and is wrong."
        return Weight("conclusion", reason, "spoils result", result.id)
    carrier = next((other for other in descendants if _carries(judge, other, claim)), None)
    if repaired and not carrier and (right := _right_elsewhere(judge, claim)):
        used = f"The right form is used in {cited(right.source or right.id)}"
        return Weight("misprint", f"{used}, and no line carries the slip.")
    if flip:
        return Weight("conclusion", flip.text)
    if claim.kind == "solution" and not descendants and not repaired:
        return _unused_solution(judge, claim)
    if carrier:
        carried = f"It is carried into {cited(carrier.source or carrier.id)}"
        return Weight("harmless", f"{carried}, but no result was found to change.", "carried")
    severity: Severity = "misprint" if repaired else "harmless"
    return Weight(severity, "No later result was found to change with it.", "none")
