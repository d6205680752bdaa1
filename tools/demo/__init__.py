"""Makes `data/SIMULATED_DEMO.zip`. Run `python -m tools.demo`."""
