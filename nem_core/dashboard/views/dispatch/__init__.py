"""The sections of the dispatch lab page."""
