"""Verdicts on what a paper printed.

Its parts import only those above them here.

- `verdict`, `faults`: What an audit returns; our own failures.
- `expressions/`: Named quantities, calculus and linearisations; values in floats, to many digits
  and exactly.
- `sampling/`: Where a claim is asserted, random points there, and confirmed witnesses.
- `proof/`: Proofs of identities and inequalities.
- `judgement`: What a check returns.
- `meaning/`: The value of a claim's formulas, with earlier claims as printed or corrected.
- `wording`: A claim in words.
- `implication`: Do these conclusions hold throughout this space? Most checks end here.
- `properties/`, `kinds/`: One check for each property of a condition, and for each kind of claim.
- `totals`, `special`, `undefined`, `judge`: Run a check under every fair reading: of the text, of a
  conserved total, of a special case, of an undefined symbol.
- `questions`: Whether an unsure claim that fails is a finding or a question.
- `repair/`, `impact/`: The smallest repair, or else the correct formula; the weight of a finding.
- `thresholds`: Printed thresholds beside the exact ones.
- `scripts/`: A finding as stand-alone Python. Its `toolkit/` is copied into the scripts, and shares
  no code with the rest, on purpose.
- `explanation/`: The error in words, the correction, and the reason.
- `evidence`, `failures`: Whether a claim that fails is a finding; all that its verdict then says.
- `auditor`: From a paper to its verdicts.
"""
