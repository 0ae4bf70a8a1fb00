"""Proven optima: the MIP driver, proof by enumeration, and the exact decomposition."""
