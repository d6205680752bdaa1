"""Administered pricing applied to what a store holds."""
