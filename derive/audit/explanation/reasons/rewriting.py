"""The slip by which a condition fails to be another one rewritten: a sign, or a pair of bars."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy as sp

from derive.audit.explanation.finding import Finding
from derive.audit.explanation.sentences import Tex, say, series
from derive.audit.repair.edits import negated
from derive.audit.sampling.points import CLEAR
from derive.audit.verdict import Sentence
from derive.notation.tree import Node
from derive.notation.typeset import typeset
from derive.symbolic.algebra.forms import size

# The size of the longest condition that is divided by another.
MAX_SIZE = 60


def _edits(tree: Node) -> Iterator[tuple[Sentence, Node]]:
    """The error in words, and the tree without it."""
    bars = [(path, node) for path, node in tree.walk() if (node.op, node.value) == ("call", "abs")]
    if bars:
        bare = tree
        # The inner ones go first, so that the paths of the outer ones stay valid.
        for path, _ in reversed(bars):
            bare = bare.replaced(path, bare.at(path).args[0])
        quoted = series(list(dict.fromkeys(Tex(typeset(node)) for _, node in bars)))
        yield say("The absolute-value bars in ", quoted, " should not be there."), bare
    for path, node in tree.walk():
        if (node.op, node.value) == ("call", "exp"):
            edited = tree.replaced((*path, 0), negated(node.args[0]))
            yield say("The exponent in ", Tex(typeset(node)), " has the wrong sign."), edited


def slip(finding: Finding) -> tuple[Sentence, str] | None:
    """The error and the mended condition, if that is the true one times a positive factor."""
    scope, claim = finding.scope, finding.claim
    printed, exact = scope.relations(*claim.printed), scope.relations(*claim.of)
    if claim.relation != "iff" or len(printed) != 1 or len(exact) != 1:
        return None
    if printed[0].op != exact[0].op:
        return None
    true = exact[0].difference
    points = scope.case.sampler.sample(scope.space(true, printed[0].difference))
    for error, tree in _edits(claim.printed[0].tree):
        mended = scope.relations(tree)[0].difference
        if not len(points) or np.any(points.relative(mended) * points.relative(true) < -CLEAR):
            continue
        is_same = finding.notation.agree(mended, true)
        if is_same or (size(true) <= MAX_SIZE and sp.simplify(true / mended).is_positive):
            return error, typeset(tree)
    return None
