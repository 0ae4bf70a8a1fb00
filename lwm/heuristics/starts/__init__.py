"""Topologies that obey a problem, for any search to start from."""
