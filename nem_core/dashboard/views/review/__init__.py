"""The sections of the price review page."""
