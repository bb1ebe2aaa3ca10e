"""Models, scenarios and claims, and the paper file that holds them."""
