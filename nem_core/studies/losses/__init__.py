"""Losses in what a store holds."""
