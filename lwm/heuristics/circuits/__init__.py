"""Anneal single links, each with its type and route, so that the traffic fits in every state."""
