"""How often the auditor is right on claims about classical models, whose truth theory gives.

Run `python -m benchmarks.accuracy.theory`. The claims are in `develop/` and `check/`, which share
no family. Mend the auditor on the first, and keep the second for measuring.
"""
