"""Fetching from NEMWEB: where its files are, which of them some dates need, and following the market live."""
