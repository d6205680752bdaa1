"""The sections of the prices page."""
