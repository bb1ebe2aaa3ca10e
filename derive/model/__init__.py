"""Models, scenarios and claims, and the paper file that holds them.

`paper`, `system`, `scenario`, `claim` and `places` are the frozen objects. `loader` makes them from
a file: `decoding` gives its text, `mending` makes that TOML, `validation` holds it against the
`schema`, and `tables` reads each table. `source` collects the errors, at their `positions`.
"""
