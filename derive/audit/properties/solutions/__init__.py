"""What all the solutions of a model do in the long run: proofs, limits and simulations."""
