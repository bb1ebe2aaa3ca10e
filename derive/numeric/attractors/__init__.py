"""What solutions do in the long run: equilibria, cycles, chaos and rates of growth."""
