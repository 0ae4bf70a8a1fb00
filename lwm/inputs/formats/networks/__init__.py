"""This package parses each file that describes a network into nodes, edges and demands."""
