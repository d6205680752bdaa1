"""The sections of the events page."""
