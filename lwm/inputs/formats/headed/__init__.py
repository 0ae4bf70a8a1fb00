"""This package is the one reader of headed tables.

Links, stations and spans are descriptions that it takes.
"""
