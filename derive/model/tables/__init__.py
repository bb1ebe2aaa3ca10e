"""From the validated tables of a paper file to a model, scenarios and claims.

`equations`, `equilibria`, `scenarios` and `claims` each read one kind of table, through `reader`,
which gives every error its place. `chains` turns gamma-distributed delays into equations.
`formulas`, `selection`, `undefined`, `rescaling` and `default_delays` read parts of a claim, and
`claim_rules` says what each kind must have.
"""
