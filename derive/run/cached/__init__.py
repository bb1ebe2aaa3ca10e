"""Verdicts and other results that are kept between runs, each by what it depends on.

`store` holds the entries and `fingerprints` makes their keys. `steps` keeps the value of a whole
job. `verdicts` keeps each verdict with the `facts` that the audit read for it, which `watching`
records. `spaces` keeps proofs and samples, for the verdicts that must be reached again.

What outdates an entry:

- The reading of a text: The file, or one that it includes.
- The formulas in it: The text, or the names that the file declares.
- Where a claim stands in it: The same, or the claim.
- A scenario's study: The system or that scenario.
- The derivation and its confirmation: The system, its definitions, any scenario, or the letters
  that claims take.
- A proof, or a pool of samples: The model, any scenario, or the value of a formula in it.
- A verdict: The system, its definitions, any scenario, or anything that the audit read for it.

The audit records what it reads. For a claim that holds, that is mostly the claim and its premises.
A finding also depends on the later claims that decide its severity, and on the earlier ones whose
names its repair may use. Work that met a fault or a limit of time or memory is not kept.

Two rules keep a verdict's facts sound and sharp:

- What the audit remembers about one claim for the sake of another must be looked up through
  `Case.claims`, `Judge` or `Evidence`, which pass on the facts behind it.
- Find other claims through `Lineage`. A loop over `paper.claims` is safe, but then any added claim
  outdates the verdict.
"""
