"""Routing that routers run: shortest paths with ECMP, or one path for each demand."""
