"""Claims about what an epidemic paper prints, each under every convention that is in use.

A witness against F, V, a sensitivity index or the direction of a bifurcation is confirmed by
automatic differentiation of the right-hand side. One against a polynomial in the force of infection
is an equilibrium that does not satisfy it.

Beside our own value, these are right:

- F, V and their products: Any valid split, the order of the equations, V^-1 F, or only the
  compartments in which infections begin.
- The endemic polynomial: Any multiple, in lambda, a variable or the paper's name for a force.
- One of its coefficients: Any factor that the earlier coefficients share. The first is at most
  `supported` unless it is ours.
- a, b and the Perron function: Any positive multiple.
- The fold number: Any formula that agrees at the fold; its square where R0 is a square root.
- A sensitivity index: That of the square where R0 is a square root, of one strain, or of an earlier
  formula for R0 that holds.
"""
