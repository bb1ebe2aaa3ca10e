"""How often the auditor is right, on generated models with true claims and planted slips.

Run `python -m benchmarks.accuracy`. Models, claims and labels come from plain sympy, and share no
code with `derive`. The package `theory` has claims of every kind, about classical models.
"""
