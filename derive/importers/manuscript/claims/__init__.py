"""What the formulas of a manuscript claim, recognised by their form and by what they equal.

A `Reading` takes a statement to be about one system and one equilibrium, and gives any formula a
value at a few random points there. A recogniser compares printed formulas with derived quantities,
and proposes claims to the `Ledger` with its evidence. The audit alone gives verdicts.

    floats, samples, frame      values at random parameters and equilibria
    glossary, points, reader    what a name means at a place
    reading                     the comparisons that recognisers make
    settings, cases, assumed    the special cases and hypotheses that a claim may have
    doubts, ledger              proposals, and how sure each is
    writing, leftovers          the tables of the paper file, and what was not understood
"""
