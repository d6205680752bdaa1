"""The sections of the intervention page."""
