"""Proofs by a MIP solver: on lwm's formulations, and on a user's own model."""
