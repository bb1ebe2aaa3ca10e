"""Local stability: Jacobians, Routh-Hurwitz conditions, critical delays and R0."""
