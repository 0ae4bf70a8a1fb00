"""Proofs by branch and bound over every topology or placement."""
