"""What all the solutions of a model do in the long run: proofs, limits and simulations.

- `setting`: The model and the hypotheses of a claim.
- `lasalle`, `proofs`: Proofs.
- `limits`: Refutation by an equilibrium at which some solution ends.
- `starts`, `explosion`, `search`: Refutation by simulation, which also checks each proof.
- `positivity`: The whole check that no variable turns negative.
"""
