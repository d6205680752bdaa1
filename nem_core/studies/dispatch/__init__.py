"""Dispatch rebuilt from what a store holds."""
