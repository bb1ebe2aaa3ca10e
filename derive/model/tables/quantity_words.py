"""Files in which a word for a quantity makes sense only as symbols, as `minimum` does with m, n, u.

Such a file is valid, so it opens. Its writer may have meant the quantity, so the claims that use
the word get no verdict.
"""

from __future__ import annotations

import re
from dataclasses import replace

from derive.model.claim import EPIDEMIC, OF_A_CYCLE, Claim
from derive.model.paper import Paper, with_each_claim
from derive.model.tables.default_delays import nodes_reached

# The quantities whose words the format does not reserve.
UNRESERVED = OF_A_CYCLE.union(EPIDEMIC)
WORD = re.compile("|".join(sorted(UNRESERVED)))
_REASON = "a word for a quantity, such as `period`, could be read only as symbols"


def with_words_in_doubt(paper: Paper, fault: str) -> Paper:
    """The paper that was read without these quantities. `fault` is its error with them."""
    definitions = {d.symbol: d for system in (paper, *paper.systems) for d in system.definitions}
    doubtful = {symbol for symbol, d in definitions.items() if WORD.search(d.formula.text)}
    claims = {claim.id: claim for claim in paper.all_claims}

    def marked(claim: Claim) -> Claim:
        readings = (formula for reading in claim.alternatives for formula in reading)
        formulas = (*claim.of, *claim.printed, *claim.assume, *claim.which, *readings)
        nodes = nodes_reached(formulas, definitions, claims)
        is_defined_so = any(node.op == "symbol" and node.value in doubtful for node in nodes)
        if is_defined_so or any(WORD.search(formula.text) for formula in formulas):
            return replace(claim, unused=f"{_REASON}; see the warning on this file")
        return claim

    warning = f"{fault}\nSo {_REASON}, and the claims that use one get no verdict."
    return replace(with_each_claim(paper, marked), warnings=(*paper.warnings, warning))
