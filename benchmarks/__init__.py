"""Speed, measured on inputs built here. Run `python -m benchmarks`."""
