"""What a manuscript asserts in words: properties under conditions, and bounds on solutions.

What the text says, and the claim:

- An equilibrium exists, is stable, unstable, a saddle, globally stable, or stable for all delays: A
  `condition` at it: sufficient after "if", necessary after "only if", and both with "iff" or
  "otherwise".
- A delay past some value destabilises it, or gives a Hopf bifurcation: `destabilised by delay`.
- Solutions are positive, bounded or persistent; a limit; the disease dies out; a bifurcation is
  forward or backward: A `condition` for that property.
- An upper or lower limit, or an invariant region: A `bound` for each; at most six.

Sentences outside theorems count too, but not proofs. An R0 without a formula is the model's. In a
system with delays a theorem is about them, unless the text sets them to zero or leaves them to a
later section. A theorem about one of several equilibria on a face is not checked.
"""
