"""Mis-pricing: the gap between a region's price and a unit's local price, and the constraints behind it."""
