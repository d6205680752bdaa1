"""Sentences about administered pricing, by section."""
