"""Proven optima, by a MIP solver or by enumeration."""
