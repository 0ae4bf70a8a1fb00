"""This package turns the rows and cells of a file or a DataFrame into a checked matrix."""
