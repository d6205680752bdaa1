"""The sections of the mis-pricing page."""
