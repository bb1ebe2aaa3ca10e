"""How much a finding matters for the paper's conclusions."""
