"""Routing on fixed links: the exact LP, the fast estimate, and paths."""
