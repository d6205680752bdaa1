"""Intervention pricing, simulated: a target run that dispatches, and a pricing run that sets prices."""
