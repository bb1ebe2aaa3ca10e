"""The properties that a condition can be about.

`existence`, `delays` and `longrun` each have a `check`, which judges a printed condition.

- `probes`, `stability`: Extreme points of a space; the linearisation and its roots at one point.
- `existence`: An equilibrium lies in the domain.
- `undelayed`: Eigenvalues beside the Hurwitz conditions.
- `frequency`, `criteria`: Symbolic criteria for stability with delay.
- `linear_delay`, `delay_search`: The same question in numbers, and the points at which to ask it.
- `delays`: Stability with delay, by both routes.
- `solutions/`, `longrun`: Positivity, boundedness, extinction, persistence and global stability.
"""
