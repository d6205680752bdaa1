"""Mis-pricing in what a store holds."""
