"""Settlement residues as AEMO bills them, and the flows that ran against the price."""
