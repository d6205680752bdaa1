"""The sections of the administered pricing page."""
