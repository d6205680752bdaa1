"""The sections of the losses page."""
