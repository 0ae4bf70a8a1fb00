"""Changing a live network: retuning steps, trade-off curves and failure tables."""
