"""How often the auditor is right, on generated models with true claims and planted slips.

Run `python -m benchmarks.accuracy`. Models, claims and labels come from plain sympy, and share no
code with `derive`. The package `theory` has claims of every kind, about classical models.

The models are food chains with 2 to 5 variables, four kinds of response and up to 3 delays. The
claims are Jacobian entries, coefficients, linearisations, characteristic equations, coordinates,
and conditions for existence and stability. Each is rewritten in equivalent forms, and half get one
slip. Numbers from outside the engine decide whether a slip changed the claim, and whether a repair
restored it.
"""
