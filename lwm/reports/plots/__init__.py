"""Figures. Only `catalogue` may be imported without loading matplotlib."""
