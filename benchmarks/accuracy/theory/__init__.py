"""How often the auditor is right on claims about classical models, whose truth theory gives.

Run `python -m benchmarks.accuracy.theory`. The claims are in `develop/` and `check/`, which share
no family. Mend the auditor on the first, and keep the second for measuring.

About half of the claims are false: by a threshold that is a few percent off, or only at extreme
parameters, at equality, on a face, by bistability or by a cycle. Each is audited in a paper file of
its own. A verdict is wrong if a true claim is refuted or vacuous, or a false one is verified. The
prover alone may prove no false claim, even with provisos.

The labels are model-labelled, from the theorem or counterexample above each claim. A claim is true
if:

- `stable`, `unstable`: Every characteristic root has a negative real part; some root has a positive
  one.
- `globally stable`, `extinct`, `bounded`, a bound: It holds in the limit for every solution that
  starts positive, or on the real domain for every solution.
- `persistent`: The lower limit of every variable is positive for every such solution.
- `lyapunov`: The function is least at the equilibrium and never grows, in a region that attracts
  every solution, or in the one that `assume` gives.
"""
